package io.icspark;

import static io.icspark.testing.LocalSpark.row;
import static io.icspark.testing.LocalSpark.table;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.offset;

import io.icspark.internal.util.Iterators;
import io.icspark.testing.BruteForce;
import io.icspark.testing.Dbscan;
import io.icspark.testing.LocalSpark;
import io.icspark.testing.Matrices;
import io.icspark.testing.Sweep;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.ToDoubleBiFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Every selection with every score and every result, against loops over all the tuples. */
class CompositionTest {
  private static final int ROWS = 26;
  private static final int LEFT_ROWS = 11;
  private static final double[][] V = BruteForce.counts(3, ROWS, 4);

  /** Zero, but only a query plan can evaluate it, as with a Python UDF. */
  private static final String SUBQUERY = "(select max(id) from range(1))";

  /** Row i has the id i, the label i % 3, and these. Across, the first rows are the left table. */
  private static double x(int row) {
    return (row * 7) % 5;
  }

  private static String text(int row) {
    return "t" + Integer.toBinaryString(row);
  }

  enum Shape {
    PAIRS,
    ORDERED_PAIRS,
    ACROSS,
    TRIPLES,
    ORDERED_TRIPLES;

    int size() {
      return name().endsWith("TRIPLES") ? 3 : 2;
    }

    boolean isOrdered() {
      return name().startsWith("ORDERED");
    }

    /** Whether a tuple counts for all its rows, or only for the first. */
    boolean isSubset() {
      return !isOrdered() && this != ACROSS;
    }

    /** Allows a condition that treats a subset's rows differently. */
    Tuples<Row> inIdOrder(Tuples<Row> tuples) {
      return isSubset() ? tuples.where("a.id < b.id") : tuples;
    }

    /** The user's score, which for a subset must not depend on the order of the rows. */
    String expression() {
      if (!isSubset()) {
        return "if(a.x = 3 and b.x = 0, null, 2 * a.x - b.x * b.v[0])";
      }
      String c = size() == 3 ? " + c.x * c.v[0]" : "";
      return "nullif(a.x * a.v[0] + b.x * b.v[0]" + c + ", 3)";
    }

    double valueOf(List<Integer> t) {
      if (isSubset()) {
        double sum =
            t.stream().mapToDouble(row -> x(row) * V[row][0]).reduce(Double::sum).orElseThrow();
        return sum == 3 ? Double.NaN : sum;
      }
      double a = x(t.get(0));
      double b = x(t.get(1));
      return a == 3 && b == 0 ? Double.NaN : 2 * a - b * V[t.get(1)][0];
    }
  }

  /** A null test takes the tuples from toDF(), as nothing else knows what a sample draws. */
  record Selection(
      String name,
      BiFunction<Tuples<Row>, Shape, Tuples<Row>> apply,
      Predicate<List<Integer>> test) {
    static Selection where(String condition, Predicate<List<Integer>> test) {
      return new Selection(
          condition, (tuples, shape) -> shape.inIdOrder(tuples).where(condition), test);
    }

    @Override
    public String toString() {
      return name;
    }
  }

  record Score(
      String name,
      boolean isMetric,
      boolean lowerIsBetter,
      BiFunction<Tuples<Row>, Shape, Scores> apply,
      ToDoubleBiFunction<Shape, List<Integer>> of) {
    @Override
    public String toString() {
      return name;
    }
  }

  private static final Selection ALL = new Selection("all", (tuples, shape) -> tuples, t -> true);

  private static final Selection TOUCHING =
      new Selection(
          "touching",
          (tuples, shape) -> tuples.touching(table("id int", row(2), row(17), row(20))),
          t -> t.contains(2) || t.contains(17) || t.contains(20));

  private static final List<Selection> SELECTIONS =
      List.of(
          ALL,
          Selection.where(
              "a.label <> b.label and a.x <= b.x",
              t -> t.get(0) % 3 != t.get(1) % 3 && x(t.get(0)) <= x(t.get(1))),
          Selection.where("a.x = 4", t -> x(t.get(0)) == 4),
          Selection.where(
              "a.x > 0 and b.x > 0 and a.label = b.label",
              t -> x(t.get(0)) > 0 && x(t.get(1)) > 0 && t.get(0) % 3 == t.get(1) % 3),
          Selection.where("a.x - b.x > " + SUBQUERY, t -> x(t.get(0)) > x(t.get(1))),
          new Selection(
              "within",
              (tuples, shape) -> tuples.within("label"),
              t -> t.stream().map(row -> row % 3).distinct().count() == 1),
          new Selection(
              "sample",
              (tuples, shape) -> shape.inIdOrder(tuples).sample(0.4, 1).where("a.x <> 1"),
              null),
          new Selection(
              "restrictTo",
              (tuples, shape) -> shape.inIdOrder(tuples).restrictTo(list(shape)).where("b.x <> 2"),
              t -> isListed(t) && x(t.get(1)) != 2),
          TOUCHING);

  private static final List<Score> SCORES =
      List.of(
          new Score(
              "cosine",
              true,
              false,
              (t, shape) -> t.score("v", Metric.cosine()),
              (shape, t) -> BruteForce.score("cosine", V[t.get(0)], V[t.get(1)])),
          new Score(
              "levenshtein",
              true,
              true,
              (t, shape) -> t.score("text", Metric.levenshtein()),
              (shape, t) ->
                  UTF8String.fromString(text(t.get(0)))
                      .levenshteinDistance(UTF8String.fromString(text(t.get(1))))),
          new Score(
              "function",
              false,
              true,
              (t, shape) ->
                  t.score(
                          rows ->
                              shape.valueOf(rows.stream().map(r -> r.getInt(0) % ROWS).toList()))
                      .lowerIsBetter(),
              Shape::valueOf),
          new Score(
              "expression",
              false,
              false,
              (t, shape) -> t.scoreBy(shape.expression()),
              Shape::valueOf),
          new Score(
              "subquery",
              false,
              true,
              (t, shape) -> t.scoreBy(shape.expression() + " + " + SUBQUERY).lowerIsBetter(),
              Shape::valueOf));

  private static final AtomicInteger EVALUATIONS = new AtomicInteger();

  private static boolean isListed(List<Integer> tuple) {
    return tuple.stream().mapToInt(row -> row).sum() % 4 == 0;
  }

  private static Dataset<Row> list(Shape shape) {
    return table(
        shape.size() == 2 ? "a int, b int" : "a int, b int, c int",
        allTuples(shape).stream()
            .filter(CompositionTest::isListed)
            .map(t -> row(t.toArray()))
            .toArray(Row[]::new));
  }

  private static List<List<Integer>> allTuples(Shape shape) {
    List<List<Integer>> all = new ArrayList<>();
    for (int code = 0; code < Math.pow(ROWS, shape.size()); code++) {
      List<Integer> t =
          List.of(code / ROWS / ROWS, code / ROWS % ROWS, code % ROWS).subList(3 - shape.size(), 3);
      boolean ascending = t.equals(t.stream().sorted().toList());
      boolean across = t.get(0) < LEFT_ROWS && t.get(1) >= LEFT_ROWS;
      if (Set.copyOf(t).size() == t.size()
          && (shape == Shape.ACROSS ? across : ascending || shape.isOrdered())) {
        all.add(t);
      }
    }
    return all;
  }

  private static Dataset<Row> rows() {
    return LocalSpark.cramped("24k")
        .createDataFrame(
            IntStream.range(0, ROWS).mapToObj(i -> row(i, i % 3, x(i), V[i], text(i))).toList(),
            StructType.fromDDL("id int, label int, x double, v array<double>, text string"));
  }

  private static Tuples<Row> tuples(Shape shape) {
    Dataset<Row> rows = rows();
    Tuples<Row> tuples =
        shape == Shape.ACROSS
            ? Tuples.across(
                rows.where("id < " + LEFT_ROWS), "id", rows.where("id >= " + LEFT_ROWS), "id")
            : Tuples.of(rows, "id", shape.size());
    return (shape.isOrdered() ? tuples.ordered() : tuples).workers(2);
  }

  /** Every day, a few that have each selection, score and shape among them. */
  static List<Arguments> combinations() {
    List<Arguments> everyday = new ArrayList<>();
    List<Arguments> others = new ArrayList<>();
    for (int selection = 0; selection < SELECTIONS.size(); selection++) {
      for (int score = 0; score < SCORES.size(); score++) {
        int shapes = SCORES.get(score).isMetric() ? 3 : 5;
        for (int shape = 0; shape < shapes; shape++) {
          if (SELECTIONS.get(selection).equals(TOUCHING) && Shape.values()[shape] == Shape.ACROSS) {
            continue;
          }
          (shape == (selection + 2 * score) % shapes && score == (3 * selection) % SCORES.size()
                  ? everyday
                  : others)
              .add(
                  Arguments.of(
                      SELECTIONS.get(selection),
                      SCORES.get(score),
                      Shape.values()[shape],
                      (selection + score + shape) % 4 != 0));
        }
      }
    }
    return Sweep.of(everyday.toArray(Arguments[]::new)).andForRelease(others);
  }

  @ParameterizedTest
  @MethodSource("combinations")
  void everyResultIsThatOfBruteForce(
      Selection selection, Score score, Shape shape, boolean persisted) {
    Tuples<Row> all = persisted ? tuples(shape).persist() : tuples(shape);
    Tuples<Row> selected = selection.apply().apply(all, shape);
    List<List<Integer>> kept =
        selection.test() == null
            ? drawn(all, shape)
            : allTuples(shape).stream().filter(selection.test()).toList();
    assertThat(kept).isNotEmpty();
    Scores scores = score.apply().apply(selected, shape);
    ToDoubleFunction<List<Integer>> scoreOf = t -> score.of().applyAsDouble(shape, t);
    Expected expected = new Expected(score, shape, kept);

    assertThat(scores.toDF().collectAsList())
        .containsExactlyInAnyOrderElementsOf(expected.listed(kept));
    assertThat(scores.sum())
        .isCloseTo(expected.ranked.stream().mapToDouble(scoreOf).sum(), offset(1e-7));
    expected.checkPerRow(scores);
    expected.checkRankings(scores);

    double low = Math.min(expected.quantile(0.1), expected.quantile(0.6));
    double high = Math.max(expected.quantile(0.1), expected.quantile(0.6));
    List<List<Integer>> within =
        kept.stream()
            .filter(t -> low <= scoreOf.applyAsDouble(t) && scoreOf.applyAsDouble(t) <= high)
            .toList();
    Expected bounded = new Expected(score, shape, within);
    assertThat(
            scores
                .between(low, Double.POSITIVE_INFINITY)
                .attach("text")
                .atMost(high)
                .collectAsList())
        .containsExactlyInAnyOrderElementsOf(
            bounded.listed(within).stream().map(r -> withTexts(r, shape.size())).toList());
    bounded.checkLogSumExp(scores.between(low, high));
    bounded.checkRankings(scores.between(low, high));
    if (shape.size() == 2 && shape != Shape.ACROSS) {
      bounded.checkClusters(scores.between(low, high));
    }

    if (shape.size() == 2 && selection.equals(ALL)) {
      expected.checkWholeMatrix(scores);
      assertThatThrownBy(scores.between(low, high)::matrix)
          .hasMessageStartingWith("matrix needs every pair");
    } else {
      assertThatThrownBy(scores::matrix).hasMessageMatching("matrix needs (pairs|every pair), .*");
    }
    all.unpersist();
  }

  /** The ids grow with each evaluation, so a result that mixed two of them would show it. */
  @ParameterizedTest
  @FieldSource("SCORES")
  void everyResultComesFromOneEvaluation(Score score) {
    Dataset<Row> rows = rows();
    Dataset<Row> changing =
        rows.sparkSession()
            .createDataFrame(
                rows.javaRDD()
                    .coalesce(1)
                    .mapPartitions(
                        some -> {
                          int offset = ROWS * EVALUATIONS.getAndIncrement();
                          return Iterators.mapNonNull(
                              some,
                              r ->
                                  row(
                                      r.getInt(0) + offset,
                                      r.get(1),
                                      r.get(2),
                                      r.get(3),
                                      r.get(4)));
                        }),
                rows.schema());
    List<Function<Scores, Dataset<Row>>> results =
        List.of(
            scores -> scores.attach("text").toDF(),
            scores -> scores.attach("text").top(9),
            scores -> scores.attach("text").nearest(2),
            scores -> scores.attach("text").perRow().drop("sum"),
            scores -> scores.attach("text").logSumExp(1).drop("value"),
            scores -> scores.attach("text").between(1, 2).clusters(2),
            scores -> scores.attach("text").matrix().drop("scores"));
    Function<Dataset<Row>, Scores> scored =
        table -> score.apply().apply(Tuples.pairs(table, "id").workers(2), Shape.PAIRS);
    for (Function<Scores, Dataset<Row>> result : results) {
      EVALUATIONS.set(0);
      assertThat(result.apply(scored.apply(changing)).collectAsList())
          .containsExactlyInAnyOrderElementsOf(result.apply(scored.apply(rows)).collectAsList());
      assertThat(EVALUATIONS).hasValue(1);
    }
  }

  @Test
  void attachesColumnsToRankingsAndRows() {
    Scores scores = tuples(Shape.PAIRS).scoreBy(Shape.PAIRS.expression());
    Scores attached = scores.attach("text");
    assertThat(attached.top(30).collectAsList())
        .isEqualTo(scores.top(30).collectAsList().stream().map(r -> withTexts(r, 2)).toList());
    assertThat(attached.nearest(2).columns())
        .containsExactly("id", "neighbor", "rank", "score", "text", "neighbor_text");
    assertThat(attached.nearest(2).collectAsList())
        .containsExactlyInAnyOrderElementsOf(
            scores.nearest(2).collectAsList().stream().map(r -> withTexts(r, 2)).toList());
    assertThat(
            tuples(Shape.TRIPLES)
                .where("a.id < 0")
                .scoreBy("1")
                .attach("text", "x")
                .perRow()
                .collectAsList())
        .containsExactlyInAnyOrderElementsOf(
            IntStream.range(0, ROWS)
                .mapToObj(i -> row(i, 0L, null, null, null, text(i), x(i)))
                .toList());
    assertThatThrownBy(() -> scores.attach("id").perRow())
        .hasMessageContaining("two columns named 'id'");
    assertThatThrownBy(() -> scores.attach("txt")).hasMessageContaining("There is no column 'txt'");
  }

  @Test
  void refusesOnlyWhatHasNoMeaning() {
    Tuples<Row> pairs = tuples(Shape.PAIRS);
    assertThatThrownBy(() -> pairs.score("v", Metric.dot()).lowerIsBetter())
        .hasMessageContaining("dot knows its direction");
    assertThatThrownBy(() -> pairs.scoreBy("a.x").between(2, 1))
        .hasMessageContaining("2.0 is above 1.0");
    assertThatThrownBy(() -> pairs.scoreBy("a.x").logSumExp(Double.NaN))
        .hasMessageContaining("scale must be a finite number");
    assertThatThrownBy(() -> tuples(Shape.TRIPLES).scoreBy("a.x").nearest(1))
        .hasMessageContaining("nearest needs pairs");
  }

  /** Rows in no group, and terms of which every plain exponential would overflow or underflow. */
  @Test
  void logSumExpListsEveryRowAndKeepsItsRange() {
    Dataset<Row> rows =
        table(
            "id int, k string, v array<double>",
            row(1, "p", List.of(0.0)),
            row(2, "p", List.of(1e4)),
            row(3, "p", List.of(3e4)),
            row(4, null, List.of(1.0)),
            row(5, "q", List.of(1.0)));
    Scores distances = Tuples.pairs(rows, "id").within("k").score("v", Metric.euclidean());
    assertThat(distances.logSumExp(-1).collectAsList())
        .containsExactlyInAnyOrder(
            row(1, -1e4), row(2, -1e4), row(3, -2e4), row(4, null), row(5, null));
    assertThat(distances.logSumExp(1).where("id < 4").collectAsList())
        .containsExactlyInAnyOrder(row(1, 3e4), row(2, 2e4), row(3, 3e4));
  }

  private static List<List<Integer>> drawn(Tuples<Row> all, Shape shape) {
    return all.sample(0.4, 1).toDF().collectAsList().stream()
        .map(
            t ->
                IntStream.range(0, shape.size())
                    .mapToObj(slot -> t.getStruct(slot).getInt(0))
                    .toList())
        .filter(t -> x(t.get(0)) != 1)
        .toList();
  }

  private static Row withTexts(Row result, int ids) {
    return row(
        Stream.concat(
                IntStream.range(0, result.size()).mapToObj(result::get),
                IntStream.range(0, ids).mapToObj(i -> text(result.getInt(i))))
            .toArray());
  }

  private static final class Expected {
    final Score score;
    final Shape shape;
    final ToDoubleFunction<List<Integer>> scoreOf;

    /** The tuples with a defined score, best first. */
    final List<List<Integer>> ranked;

    Expected(Score score, Shape shape, List<List<Integer>> tuples) {
      this.score = score;
      this.shape = shape;
      scoreOf = t -> score.of().applyAsDouble(shape, t);
      ranked =
          tuples.stream()
              .filter(t -> !Double.isNaN(scoreOf.applyAsDouble(t)))
              .sorted(
                  Comparator.<List<Integer>>comparingDouble(
                          t -> (score.lowerIsBetter() ? 1 : -1) * scoreOf.applyAsDouble(t) + 0.0)
                      .thenComparing(t -> t.stream().reduce(0, (code, row) -> code * ROWS + row)))
              .toList();
    }

    double quantile(double fraction) {
      return scoreOf.applyAsDouble(ranked.get((int) (fraction * ranked.size())));
    }

    List<Row> listed(List<List<Integer>> tuples) {
      return tuples.stream()
          .map(
              t -> {
                double value = scoreOf.applyAsDouble(t);
                return row(
                    Stream.concat(t.stream(), Stream.of(Double.isNaN(value) ? null : value))
                        .toArray());
              })
          .toList();
    }

    int rows() {
      return shape == Shape.ACROSS ? LEFT_ROWS : ROWS;
    }

    /** Best first, and of equals the one with the smaller partner. */
    List<List<Integer>> holding(int row) {
      return ranked.stream()
          .filter(t -> shape.isSubset() ? t.contains(row) : t.get(0) == row)
          .toList();
    }

    void checkPerRow(Scores scores) {
      List<Row> actual = scores.perRow().collectAsList();
      assertThat(actual).extracting(r -> r.getInt(0)).hasSize(rows()).doesNotHaveDuplicates();
      for (Row r : actual) {
        DoubleSummaryStatistics own =
            holding(r.getInt(0)).stream().mapToDouble(scoreOf).summaryStatistics();
        if (own.getCount() == 0) {
          assertThat(r).isEqualTo(row(r.get(0), 0L, null, null, null));
        } else {
          assertThat(
                  new double[] {
                    (double) r.getLong(1), r.getDouble(2), r.getDouble(3), r.getDouble(4)
                  })
              .containsExactly(
                  new double[] {(double) own.getCount(), own.getSum(), own.getMin(), own.getMax()},
                  offset(1e-9));
        }
      }
    }

    void checkLogSumExp(Scores scores) {
      List<Row> actual = scores.logSumExp(-1.5).collectAsList();
      assertThat(actual).extracting(r -> r.getInt(0)).hasSize(rows()).doesNotHaveDuplicates();
      for (Row r : actual) {
        double sum =
            holding(r.getInt(0)).stream()
                .mapToDouble(t -> Math.exp(-1.5 * scoreOf.applyAsDouble(t)))
                .sum();
        assertThat(r.isNullAt(1) ? 0 : Math.exp(r.getDouble(1))).isCloseTo(sum, offset(1e-9 * sum));
      }
    }

    void checkRankings(Scores scores) {
      assertThat(scores.top(9).collectAsList())
          .isEqualTo(listed(ranked.stream().limit(9).toList()));
      if (shape.size() == 2) {
        List<Row> nearest = new ArrayList<>();
        for (int id = 0; id < rows(); id++) {
          int rank = 1;
          for (List<Integer> t : holding(id).stream().limit(3).toList()) {
            nearest.add(row(id, t.get(0) + t.get(1) - id, rank++, scoreOf.applyAsDouble(t)));
          }
        }
        assertThat(scores.nearest(3).collectAsList()).containsExactlyInAnyOrderElementsOf(nearest);
      }
    }

    void checkClusters(Scores scores) {
      int[] labels =
          Dbscan.labels(
              ROWS,
              4,
              (i, j) ->
                  ranked.stream()
                      .filter(t -> t.contains(i) && t.contains(j))
                      .mapToDouble(t -> (score.lowerIsBetter() ? 1 : -1) * scoreOf.applyAsDouble(t))
                      .min()
                      .orElse(Double.NaN));
      assertThat(scores.clusters(4).collectAsList())
          .containsExactlyInAnyOrderElementsOf(
              IntStream.range(0, ROWS)
                  .mapToObj(i -> row(i, labels[i] == Dbscan.NOISE ? null : labels[i]))
                  .toList());
    }

    void checkWholeMatrix(Scores scores) {
      int first = shape == Shape.ACROSS ? LEFT_ROWS : 0;
      double[][] matrix = new double[rows()][ROWS - first];
      for (int i = 0; i < rows(); i++) {
        for (int j = first; j < ROWS; j++) {
          matrix[i][j - first] =
              scoreOf.applyAsDouble(shape.isSubset() && j < i ? List.of(j, i) : List.of(i, j));
        }
      }
      Matrices.assertClose(
          Matrices.ofRows(scores.matrix().selectExpr("bigint(id) id", "scores")), matrix);
      double[][] weights = Arrays.copyOfRange(V, first, ROWS);
      Dataset<Row> given = LocalSpark.vectors(weights).selectExpr("id + " + first, "v");
      Matrices.assertClose(
          Matrices.ofRows(scores.multiply(given).selectExpr("bigint(id) id", "value")),
          Matrices.times(matrix, weights));
      boolean mirrored = shape.isSubset() || (shape.isOrdered() && score.isMetric());
      Dataset<Row> blocks =
          scores
              .blocks()
              .selectExpr(
                  "cast(a as array<long>) a",
                  "transform(b, id -> bigint(id - " + first + ")) b",
                  "scores");
      Matrices.assertClose(Matrices.ofBlocks(blocks, rows(), ROWS - first, mirrored), matrix);
    }
  }
}
