package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static io.icspark.testing.LocalSpark.row;
import static io.icspark.testing.LocalSpark.table;
import static io.icspark.testing.LocalSpark.vectors;
import static io.icspark.testing.Matrices.assertClose;
import static io.icspark.testing.Matrices.assertNearest;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.testing.BruteForce;
import io.icspark.testing.LocalSpark;
import io.icspark.testing.Matrices;
import io.icspark.testing.Sweep;
import io.icspark.testing.TestFiles;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.DoublePredicate;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.ValueSource;

class ScoresTest {
  /** Every day, ReductionsTest takes the other metrics. */
  static final List<String> METRICS =
      Sweep.of("cosine", "jaccard", "euclidean", "manhattan", "polynomial(2, 0.5, -1)")
          .andForRelease(BruteForce.METRICS);

  @ParameterizedTest
  @FieldSource("METRICS")
  void everyResultMatchesBruteForce(String metric) {
    int variant = BruteForce.METRICS.indexOf(metric);
    double[][] values =
        variant % 3 == 0
            ? BruteForce.gaussian(variant, 301, 19)
            : BruteForce.counts(variant, 301, 5);
    Tuples<Row> pairs =
        Tuples.pairs(vectors(variant % 2 == 0 ? SPARK : LocalSpark.cramped("64k"), values), "id")
            .workers(1 + 3 * variant % 14)
            .design(variant % 4 == 1 ? "ic" : "auto");
    Scores scores = pairs.score("v", Metric.parse(metric));
    double[][] expected = Matrices.expected(metric, values, values);

    assertClose(Matrices.ofRows(scores.matrix()), expected);
    assertClose(Matrices.ofBlocks(scores.blocks(), 301, 301, true), expected);
    assertNearest(scores.nearest(4), metric, values, values, 4);
    assertListed(scores.toDF(), expected, score -> true);
    double edge =
        Arrays.stream(expected[0])
            .filter(Double::isFinite)
            .sorted()
            .skip(150)
            .findFirst()
            .orElse(0);
    assertListed(scores.atLeast(edge), expected, score -> score >= edge);
    assertListed(scores.atMost(edge), expected, score -> score <= edge);
  }

  private static void assertListed(Dataset<Row> result, double[][] expected, DoublePredicate keep) {
    int n = expected.length;
    List<Long> found = new ArrayList<>();
    for (Row row : result.collectAsList()) {
      found.add(row.getLong(0) * n + row.getLong(1));
      assertClose(
          Matrices.number(row.get(2)), expected[(int) row.getLong(0)][(int) row.getLong(1)]);
    }
    found.sort(null);
    List<Long> wanted =
        IntStream.range(0, n * n)
            .filter(p -> p / n < p % n && keep.test(expected[p / n][p % n]))
            .mapToObj(p -> (long) p)
            .toList();
    assertThat(found.equals(wanted)).as("%s of %s pairs", found.size(), wanted.size()).isTrue();
  }

  @Tag("release")
  @Test
  void digitsMatchFloat64() {
    double[][] digits = TestFiles.digits();
    Tuples<Row> pairs = Tuples.pairs(vectors(digits), "id").workers(10);

    assertClose(
        Matrices.ofRows(pairs.score("v", Metric.rbf(0.001)).matrix()),
        Matrices.expected("rbf(0.001)", digits, digits));
    assertNearest(pairs.score("v", Metric.cosine()).nearest(10), "cosine", digits, digits, 10);
  }

  @Test
  void digitsMatchFloat64WithTiesAndEdges() {
    double[][] digits = TestFiles.digits();
    Scores distances =
        Tuples.pairs(vectors(digits), "id").workers(10).score("v", Metric.euclidean());

    assertNearest(distances.nearest(10), "euclidean", digits, digits, 10);
    assertListed(
        distances.atMost(20), Matrices.expected("euclidean", digits, digits), d -> d <= 20);
    assertThat(distances.atMost(20).count()).isEqualTo(6122);
    assertThat(distances.atMost(Math.nextDown(20.0)).count()).isEqualTo(6122 - 37);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3})
  void tinyTablesHaveWholeMatrices(int n) {
    double[][] values = BruteForce.gaussian(n, n, 3);
    Scores scores = Tuples.pairs(vectors(values), "id").workers(4).score("v", Metric.dot());
    double[][] expected = Matrices.expected("dot", values, values);
    assertClose(Matrices.ofRows(scores.matrix()), expected);
    assertClose(Matrices.ofBlocks(scores.blocks(), n, n, true), expected);
    assertNearest(scores.nearest(50), "dot", values, values, 50);
  }

  /** Each block has a few dozen rows, and starts from the merits that the earlier ones found. */
  @ParameterizedTest
  @ValueSource(ints = {15, 121})
  void longRowsInSmallBlocksKeepEveryNeighbour(int k) {
    double[][] values = BruteForce.gaussian(k, 400, 24);
    Scores scores =
        Tuples.pairs(vectors(LocalSpark.cramped(2 * k + "k"), values), "id")
            .workers(3)
            .score("v", Metric.euclidean());
    assertNearest(scores.nearest(k), "euclidean", values, values, k);
  }

  @Test
  void skippedRowsLeaveEveryResult() {
    double[][] values = BruteForce.gaussian(5, 200, 4);
    double[][] kept = Arrays.copyOf(values, 120);
    IntStream.range(120, 200)
        .forEach(i -> values[i][i % 4] = i % 2 == 0 ? Double.NaN : Double.POSITIVE_INFINITY);
    Scores scores =
        Tuples.pairs(vectors(LocalSpark.cramped("8k"), values), "id")
            .workers(7)
            .score("v", Metric.cosine())
            .missing("skip");
    double[][] expected = Matrices.expected("cosine", kept, kept);
    assertClose(Matrices.ofRows(scores.matrix()), expected);
    assertClose(Matrices.ofBlocks(scores.blocks(), 120, 120, true), expected);
    assertNearest(scores.nearest(3), "cosine", kept, kept, 3);
  }

  @ParameterizedTest
  @ValueSource(strings = {"tinyint", "smallint", "int", "bigint", "float", "decimal(30, 2)"})
  void readsArraysOfAnyNumbersAndKeepsTheIdType(String type) {
    Dataset<Row> rows =
        SPARK
            .range(1, 3)
            .selectExpr("smallint(id) as id", "cast(array(id, -3) as array<" + type + ">) as v");
    Scores scores = Tuples.pairs(rows, "id").score("v", Metric.dot());
    assertThat(scores.toDF().collectAsList()).containsExactly(row((short) 1, (short) 2, 11.0));
    assertThat(scores.blocks().schema().simpleString())
        .isEqualTo("struct<a:array<smallint>,b:array<smallint>,scores:array<double>>");
    assertThat(scores.nearest(1).schema().simpleString())
        .isEqualTo("struct<id:smallint,neighbor:smallint,rank:int,score:double>");
  }

  @Test
  void badVectorsFailTheActionByName() {
    assertThatThrownBy(() -> cosine(new double[] {1, 2}, new double[] {1}).toDF().first())
        .hasMessageContaining("Column 'v' has vectors of unequal length")
        .hasMessageContaining("for id 0")
        .hasMessageContaining("for id 1");
    assertThatThrownBy(
            () -> cosine(new double[] {1, 2}, new double[] {1, Double.NaN}).nearest(1).first())
        .hasMessageContaining(
            "Column 'v' has a null, NaN or infinite value at index 1 for id 1; mend it");
    assertThatThrownBy(() -> cosine(new double[] {1}, null).missing("mean").matrix().first())
        .hasMessageContaining("Column 'v' is null for id 1");
    assertThatThrownBy(() -> cosine(new double[] {Double.NaN}).missing("mean").toDF().count())
        .hasMessageContaining("Column 'v' has no value to take a mean of for id 0");
  }

  private static Scores cosine(double[]... values) {
    return Tuples.pairs(vectors(values), "id").workers(3).score("v", Metric.cosine());
  }

  @Test
  void badArgumentsAreRefusedAtOnce() {
    Dataset<Row> rows = table("id int, v array<double>, words array<string>");
    Scores scores = Tuples.pairs(rows, "id").score("v", Metric.dot());
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Tuples.pairs(rows, "id").score("words", Metric.dot()))
        .withMessageStartingWith(
            "Column 'words' must be an array of numbers or an ML vector, but is array<string>");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Tuples.triples(rows, "id").score("v", Metric.dot()))
        .withMessage(
            "dot needs pairs, but these tuples have 3 rows; use scoreBy, which can call ic_metric on some of them, or score(function)");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> scores.nearest(0))
        .withMessage("k must be at least 1, but is 0");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> scores.nearest(100_001))
        .withMessage("k must be at most 100000, but is 100001; use a threshold, or sort toDF()");
    assertThatIllegalArgumentException().isThrownBy(() -> scores.atLeast(Double.NaN));
    assertThatIllegalArgumentException().isThrownBy(() -> scores.missing("zero"));
  }

  @Test
  void tooWideAMatrixIsRefusedBeforeAnyScore() {
    Dataset<Row> rows = SPARK.range(250_001).selectExpr("id", "array(id) as v");
    assertThatThrownBy(() -> Tuples.pairs(rows, "id").score("v", Metric.dot()).matrix().count())
        .hasMessageContaining("at most 250000 scores, but these would have 250001; use blocks()");
  }

  @Test
  void metricsParseTheirOwnSpelling() {
    BruteForce.METRICS.stream()
        .map(Metric::parse)
        .forEach(m -> assertThat(Metric.parse(m.toString())).isEqualTo(m));
    assertThat(Metric.parse(" RBF( 5E-1 ) ")).isEqualTo(Metric.rbf(0.5));
    assertThat(Metric.parse("cosine()")).isEqualTo(Metric.cosine());
    for (String bad :
        List.of("rbf", "rbf(x)", "rbf(-1)", "cosine(1)", "polynomial(1.5, 1, 1)", "l2", "")) {
      assertThatIllegalArgumentException().as(bad).isThrownBy(() -> Metric.parse(bad));
    }
  }
}
