package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static io.icspark.testing.LocalSpark.row;
import static io.icspark.testing.LocalSpark.table;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.internal.util.Iterators;
import io.icspark.testing.BruteForce;
import io.icspark.testing.LocalSpark;
import io.icspark.testing.Matrices;
import io.icspark.testing.Sweep;
import io.icspark.testing.Textbook;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.function.ToDoubleBiFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The scorers of strings, sets, bits, places and gaps with every selection and result. The Python
 * tests compare each metric's values with the library that defines it.
 */
class ColumnKindsTest {
  private static final int ROWS = 150;
  private static final List<String> WORDS = Textbook.words(1, ROWS, 12);
  private static final double[][] COUNTS = BruteForce.counts(2, ROWS, 70);
  private static final double[][] NORMAL = BruteForce.gaussian(3, ROWS, 12);

  /** A column, and its metric's scores by other means. */
  private record Kind(
      String metric,
      String missing,
      boolean distance,
      String type,
      IntFunction<Object> value,
      ToDoubleBiFunction<Integer, Integer> score) {
    @Override
    public String toString() {
      return metric + " on " + type;
    }
  }

  static Stream<Kind> kinds() {
    List<Kind> everyday =
        List.of(
            words("levenshtein"),
            new Kind(
                "set_jaccard",
                "fail",
                false,
                "array<string>",
                i -> items(i).toArray(),
                (i, j) -> shared(i, j) / (distinct(i) + distinct(j) - shared(i, j))),
            new Kind(
                "hamming",
                "fail",
                true,
                "binary",
                ColumnKindsTest::bytes,
                (i, j) -> IntStream.range(0, 70).filter(k -> bits(i)[k] != bits(j)[k]).count()),
            new Kind(
                "haversine",
                "fail",
                true,
                "array<double>",
                ColumnKindsTest::place,
                (i, j) -> kilometres(place(i), place(j))),
            new Kind(
                "pearson",
                "pairwise",
                false,
                "array<double>",
                ColumnKindsTest::withGaps,
                (i, j) -> BruteForce.score("pearson", present(i, j), present(j, i))));
    List<Kind> more =
        List.of(
            words("jaro_winkler"),
            words("levenshtein_similarity"),
            new Kind(
                "set_overlap",
                "fail",
                false,
                "array<string>",
                i -> items(i).toArray(),
                ColumnKindsTest::shared),
            new Kind(
                "jaccard",
                "fail",
                false,
                "array<boolean>",
                ColumnKindsTest::bits,
                (i, j) -> BruteForce.score("jaccard", COUNTS[i], COUNTS[j])));
    return Sweep.of(everyday.toArray(Kind[]::new)).andForRelease(more).stream();
  }

  private static Kind words(String metric) {
    return new Kind(
        metric,
        "fail",
        metric.equals("levenshtein"),
        "string",
        WORDS::get,
        (i, j) -> Textbook.score(metric, WORDS.get(i), WORDS.get(j)));
  }

  /** Some are empty, and they repeat items and hold nulls. */
  private static List<String> items(int row) {
    return WORDS
        .get(row)
        .codePoints()
        .mapToObj(letter -> letter == 'Z' ? null : Character.toString(letter))
        .toList();
  }

  private static double distinct(int row) {
    return new HashSet<>(items(row)).size();
  }

  private static double shared(int i, int j) {
    return (double) items(i).stream().distinct().filter(new HashSet<>(items(j))::contains).count();
  }

  private static boolean[] bits(int row) {
    boolean[] bits = new boolean[70];
    IntStream.range(0, 70).forEach(k -> bits[k] = COUNTS[row][k] != 0);
    return bits;
  }

  private static byte[] bytes(int row) {
    byte[] bytes = new byte[9];
    IntStream.range(0, 70)
        .filter(k -> COUNTS[row][k] != 0)
        .forEach(k -> bytes[k / 8] |= (byte) (128 >> k % 8));
    return bytes;
  }

  private static double[] place(int row) {
    return new double[] {90 * Math.sin(NORMAL[row][0]), 170 + 20 * NORMAL[row][1]};
  }

  private static double kilometres(double[] a, double[] b) {
    double north = Math.sin(Math.toRadians(a[0] - b[0]) / 2);
    double east = Math.sin(Math.toRadians(a[1] - b[1]) / 2);
    double across = Math.cos(Math.toRadians(a[0])) * Math.cos(Math.toRadians(b[0]));
    return 2 * 6371.0088 * Math.asin(Math.sqrt(north * north + across * east * east));
  }

  private static double[] withGaps(int row) {
    return IntStream.range(0, 12)
        .mapToDouble(k -> COUNTS[row][k] < 0 ? Double.NaN : NORMAL[row][k])
        .toArray();
  }

  private static double[] present(int own, int other) {
    return IntStream.range(0, 12)
        .filter(k -> COUNTS[own][k] >= 0 && COUNTS[other][k] >= 0)
        .mapToDouble(k -> NORMAL[own][k])
        .toArray();
  }

  private static Dataset<Row> rows(Kind kind, SparkSession session) {
    List<Row> rows =
        IntStream.range(0, ROWS).mapToObj(i -> row((long) i, kind.value.apply(i), i % 3)).toList();
    return session.createDataFrame(rows, StructType.fromDDL("id long, v " + kind.type + ", g int"));
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void everyResultAndSelectionMatchesBruteForce(Kind kind) {
    double[][] matrix = new double[ROWS][ROWS];
    for (int i = 0; i < ROWS; i++) {
      int row = i;
      Arrays.setAll(matrix[i], j -> kind.score.applyAsDouble(row, j));
    }
    Comparator<List<Integer>> bestFirst =
        Comparator.comparingDouble(
            p -> (kind.distance ? 1 : -1) * matrix[p.get(0)][p.get(1)] + 0.0);
    List<List<Integer>> ranked =
        IntStream.range(0, ROWS * ROWS)
            .mapToObj(p -> List.of(p / ROWS, p % ROWS))
            .filter(p -> !p.get(0).equals(p.get(1)) && !Double.isNaN(matrix[p.get(0)][p.get(1)]))
            .sorted(bestFirst)
            .toList();
    List<List<Integer>> once = ranked.stream().filter(p -> p.get(0) < p.get(1)).toList();
    double edge =
        matrix[once.get(300).get(0)][once.get(300).get(1)] + (kind.distance ? 1e-7 : -1e-7);
    Predicate<List<Integer>> near = p -> kind.distance == matrix[p.get(0)][p.get(1)] < edge;
    Function<Scores, Dataset<Row>> within = s -> kind.distance ? s.atMost(edge) : s.atLeast(edge);
    Function<Scores, Dataset<Row>> beyond = s -> kind.distance ? s.atLeast(edge) : s.atMost(edge);
    Function<Tuples<Row>, Scores> score =
        t -> t.score("v", Metric.parse(kind.metric)).missing(kind.missing);
    Dataset<Row> rows = rows(kind, LocalSpark.cramped("96k"));
    Tuples<Row> pairs = Tuples.pairs(rows, "id").workers(3).persist();
    Tuples<Row> across = Tuples.across(rows.where("id < 40"), "id", rows.where("id >= 40"), "id");

    Matrices.assertClose(Matrices.ofRows(score.apply(pairs).matrix()), matrix);
    assertPairs(within.apply(score.apply(pairs)), once.stream().filter(near));
    assertPairs(beyond.apply(score.apply(pairs)), once.stream().filter(near.negate()));
    assertPairs(score.apply(pairs).top(25), once.stream().limit(25));
    assertPairs(score.apply(pairs).nearest(3), firstOfEachRow(ranked.stream()));
    assertPairs(
        score.apply(pairs.within("g")).nearest(3),
        firstOfEachRow(ranked.stream().filter(p -> p.get(0) % 3 == p.get(1) % 3)));
    assertPairs(
        score.apply(across).nearest(3),
        firstOfEachRow(ranked.stream().filter(p -> p.get(0) < 40 && p.get(1) >= 40)));
    double sampled =
        pairs.sample(0.1, 5).toDF().select("a.id", "b.id").collectAsList().stream()
            .mapToDouble(p -> matrix[(int) p.getLong(0)][(int) p.getLong(1)])
            .filter(s -> !Double.isNaN(s))
            .sum();
    Matrices.assertClose(score.apply(pairs.sample(0.1, 5).ordered()).sum(), 2 * sampled);
    pairs.unpersist();
  }

  private static Stream<List<Integer>> firstOfEachRow(Stream<List<Integer>> ranked) {
    return ranked.collect(Collectors.groupingBy(p -> p.get(0))).values().stream()
        .flatMap(own -> own.stream().limit(3));
  }

  private static void assertPairs(Dataset<Row> result, Stream<List<Integer>> expected) {
    List<String> found =
        result.collectAsList().stream()
            .map(p -> p.getLong(0) + " " + p.getLong(1))
            .sorted()
            .toList();
    assertThat(found)
        .isNotEmpty()
        .isEqualTo(expected.map(p -> p.get(0) + " " + p.get(1)).sorted().toList());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      'x'             | cosine      | for text, use levenshtein
      'x'             | set_jaccard | make one with split
      array('x')      | jaccard     | for lists of items, use set_jaccard
      array(1.5)      | levenshtein | use a metric such as cosine
      array(1.5)      | set_overlap | use a metric such as cosine
      array(1)        | jaro_winkler| use set_jaccard for lists of items
      unhex('ff')     | euclidean   | for bits, use hamming or jaccard
      """,
      quoteCharacter = '"')
  void theWrongTypeOfColumnNamesTheMetricThatFits(String value, String metric, String advice) {
    Tuples<Row> pairs = Tuples.pairs(SPARK.range(2).selectExpr("id", value + " as v"), "id");

    assertThatIllegalArgumentException()
        .isThrownBy(() -> pairs.score("v", Metric.parse(metric)))
        .withMessageContaining("Column 'v'")
        .withMessageContaining(advice);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      array(48.0 + 50 * id, 2.0)           | haversine     | for id 1, the latitude 98.0, which is outside -90 to 90; are the columns swapped?
      array(1.0, 400.0 * id)               | haversine     | for id 1, the longitude 400.0
      array(1.0, 2.0, 3.0)                 | haversine     | 3 values, but a place is [latitude, longitude]
      array(1.0, -1.0 * id)                | jensenshannon | for id 1, a negative value
      sequence(0L, id)                     | jaccard       | if they are lists of items, use set_jaccard
      unhex(repeat('ff', int(id) + 1))     | hamming       | unequal length
      if(id = 1, null, 'x')                | levenshtein   | is null for id 1
      if(id = 1, null, array(1))           | set_jaccard   | is null for id 1
      """,
      quoteCharacter = '"')
  void aBadRowIsNamed(String value, String metric, String message) {
    Scores scores =
        Tuples.pairs(SPARK.range(2).selectExpr("id", value + " as v"), "id")
            .score("v", Metric.parse(metric));

    assertThatThrownBy(() -> scores.toDF().count()).hasMessageContaining(message);
  }

  /** Rows are placed by id, so equal values spread over the tasks, and their pairs stream out. */
  @Test
  @Tag("release")
  void aCommonNameOrTokenBurdensNoTask() {
    Dataset<Row> rows =
        LocalSpark.cramped("1m")
            .range(8000)
            .selectExpr("id", "if(id % 10 = 0, 'Smith', md5(string(id))) as name")
            .selectExpr("*", "array('the', name) as tokens");
    Tuples<Row> pairs = Tuples.pairs(rows, "id").workers(4);

    for (Dataset<Row> equal :
        List.of(
            pairs.score("name", Metric.levenshtein()).atMost(2),
            pairs.score("tokens", Metric.setJaccard()).atLeast(0.8))) {
      List<Long> byTask =
          equal
              .toJavaRDD()
              .mapPartitions(found -> List.of((long) Iterators.toList(found).size()).iterator())
              .collect();
      LongSummaryStatistics counts = byTask.stream().mapToLong(count -> count).summaryStatistics();
      assertThat(counts.getSum()).isEqualTo(800L * 799 / 2);
      assertThat((double) counts.getMax()).isLessThan(1.3 * counts.getAverage());
    }
  }

  @Test
  void aNullStringCanBeSkippedButNotFilledIn() {
    Scores scores =
        Tuples.pairs(table("id long, v string", row(0L, "ab"), row(1L, null), row(2L, "b")), "id")
            .score("v", Metric.levenshtein());

    assertThat(Matrices.ofRows(scores.missing("skip").matrix()))
        .isDeepEqualTo(new double[][] {{0, 1}, {1, 0}});
    assertThatIllegalArgumentException()
        .isThrownBy(() -> scores.missing("mean"))
        .withMessageContaining("no accepted meaning for levenshtein");
  }

  @Test
  void pairwiseIsRefusedWhereItHasNoMeaning() {
    Scores scores = Tuples.pairs(LocalSpark.vectors(NORMAL), "id").score("v", Metric.cosine());

    assertThatIllegalArgumentException()
        .isThrownBy(() -> scores.missing("pairwise"))
        .withMessageContaining("one of pearson, spearman, covariance and euclidean");
  }

  @Test
  void itemsWithOneHashStayApartAndIntegersOfAnyWidthMeet() {
    Dataset<Row> words = SPARK.range(2).selectExpr("id", "array(if(id = 0, 'Aa', 'BB')) as v");
    Dataset<Row> narrow = SPARK.range(1).selectExpr("id", "array(1Y, 2Y) as v");
    Dataset<Row> wide = SPARK.range(1).selectExpr("id", "array(2L, 4294967296L) as v");

    assertThat(Tuples.pairs(words, "id").score("v", Metric.setOverlap()).sum()).isZero();
    assertThat(Tuples.across(narrow, "id", wide, "id").score("v", Metric.setJaccard()).sum())
        .isEqualTo(1.0 / 3);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Tuples.across(words, "id", wide, "id").score("v", Metric.setJaccard()))
        .withMessageContaining("strings and the other's integers");
  }

  @Test
  void parsesNamedArgumentsAndEveryFactorysText() throws ReflectiveOperationException {
    assertThat(Metric.parse("Matern(length = 2, nu=1.5)")).isEqualTo(Metric.matern(1.5, 2));
    assertThat(Metric.parse("polynomial(2, coef0=1, gamma=.5)"))
        .isEqualTo(Metric.polynomial(2, 0.5, 1));
    for (String text : List.of("rbf(sigma=1)", "matern(1.5, nu=0.5)")) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> Metric.parse(text))
          .withMessageContaining("must give each parameter of");
    }
    for (Method factory : Metric.class.getMethods()) {
      if (factory.getReturnType() == Metric.class && factory.getParameterCount() == 0) {
        Object metric = factory.invoke(null);
        assertThat(metric)
            .isEqualTo(Metric.parse(factory.getName()))
            .isEqualTo(Metric.parse(metric.toString()));
      }
    }
  }
}
