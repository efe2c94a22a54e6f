package io.icspark;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.search.prune.Regions;
import io.icspark.testing.LocalSpark;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.function.BiPredicate;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Points of a few dimensions, in tables that are large enough to be searched by region. */
class RegionsTest {
  private static final int ROWS = 21_000;
  private static final int K = 6;

  /**
   * Dense and sparse places, a lattice full of ties, a heap of duplicates, and a few far outliers.
   */
  private static final double[][] POINTS = new double[ROWS][3];

  static {
    Random random = new Random(7);
    for (int row = 0; row < ROWS; row++) {
      double scale = row % 997 == 0 ? 1e6 : row % 2 == 0 ? 10 : 40;
      for (int axis = 0; axis < 3; axis++) {
        double value = scale * random.nextGaussian();
        POINTS[row][axis] = row % 701 == 0 ? 3 : row % 3 == 0 ? Math.rint(value) : value;
      }
    }
  }

  private static Dataset<Row> table(String taskMemory) {
    return LocalSpark.vectors(LocalSpark.cramped(taskMemory), POINTS);
  }

  private static double distance(int a, int b) {
    double squares = 0;
    for (int axis = 0; axis < 3; axis++) {
      squares += (POINTS[a][axis] - POINTS[b][axis]) * (POINTS[a][axis] - POINTS[b][axis]);
    }
    return Math.sqrt(squares);
  }

  private static final class BruteForce {
    /** For each row, the later ones within 2. */
    static final int[][] CLOSE =
        IntStream.range(0, ROWS)
            .mapToObj(a -> IntStream.range(a + 1, ROWS).filter(b -> distance(a, b) <= 2).toArray())
            .toArray(int[][]::new);

    static final List<String> NEAREST = nearest(row -> true, row -> true);

    static List<String> nearest(IntPredicate left, IntPredicate right) {
      List<String> lines = new ArrayList<>();
      for (int a : IntStream.range(0, ROWS).filter(left).toArray()) {
        List<Integer> best = new ArrayList<>();
        double worst = Double.POSITIVE_INFINITY;
        for (int b = 0; b < ROWS; b++) {
          if (distance(a, b) < worst && a != b && right.test(b)) {
            best.add(b);
            best.sort(Comparator.comparingDouble(row -> distance(a, row)));
            best.subList(Math.min(K, best.size()), best.size()).clear();
            worst = best.size() == K ? distance(a, best.get(K - 1)) : worst;
          }
        }
        best.forEach(b -> lines.add(a + " " + b + " " + (best.indexOf(b) + 1)));
      }
      return lines.stream().sorted().toList();
    }
  }

  private static List<String> lines(Dataset<Row> result, String... columns) {
    return result.selectExpr(columns).collectAsList().stream()
        .map(row -> row.mkString(" "))
        .sorted()
        .toList();
  }

  @ParameterizedTest
  @CsvSource({"64m, 1", "700k, 1", "2m, 3"})
  void findsEachRowsNearest(String taskMemory, int workers) {
    Dataset<Row> found =
        Tuples.pairs(table(taskMemory), "id").workers(workers).score("v", "euclidean").nearest(K);
    assertThat(lines(found, "id", "neighbor", "rank")).isEqualTo(BruteForce.NEAREST);
  }

  @ParameterizedTest
  @CsvSource({"64m, 7", "1m, 7", "1m, 5000"})
  void findsTheNearestInAnotherTableAndSkipsGaps(String taskMemory, int step) {
    Dataset<Row> all = table(taskMemory).selectExpr("id", "if(id % 11 = 5, null, v) AS v");
    Dataset<Row> found =
        Tuples.across(
                all.where("id % " + step + " > 0"), "id", all.where("id % " + step + " = 0"), "id")
            .score("v", "sqeuclidean")
            .missing("skip")
            .nearest(K);
    assertThat(lines(found, "id", "neighbor", "rank"))
        .isEqualTo(
            BruteForce.nearest(
                a -> a % step > 0 && a % 11 != 5, b -> b % step == 0 && b % 11 != 5));
  }

  @ParameterizedTest
  @CsvSource({"64m, 1", "3m, 3"})
  void listsEachClosePairOnce(String taskMemory, int workers) {
    Tuples<Row> pairs = Tuples.pairs(table(taskMemory), "id").workers(workers);
    List<String> expected =
        IntStream.range(0, ROWS)
            .boxed()
            .flatMap(a -> IntStream.of(BruteForce.CLOSE[a]).mapToObj(b -> a + " " + b))
            .sorted()
            .toList();
    assertThat(lines(pairs.score("v", "euclidean").atMost(2), "a", "b")).isEqualTo(expected);
    assertThat(lines(pairs.where("ic_metric('euclidean', a.v, b.v) <= 2").toDF(), "a.id", "b.id"))
        .isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({"64m, 4", "12m, 1"})
  void listsEachCloseTripleOnce(String taskMemory, int workers) {
    Dataset<Row> found =
        Tuples.triples(table(taskMemory), "id")
            .workers(workers)
            .where(close("a", "b") + " AND " + close("b", "c") + " AND " + close("a", "c"))
            .toDF();
    assertThat(lines(found, "a.id", "b.id", "c.id"))
        .isEqualTo(chains((a, c) -> distance(a, c) <= 2));
  }

  @Test
  void theEndsOfAChainMayLieTwiceAsFarApart() {
    Dataset<Row> found =
        Tuples.triples(table("64m"), "id")
            .where(close("a", "b") + " AND " + close("b", "c") + " AND a.id < b.id AND b.id < c.id")
            .toDF();
    assertThat(lines(found, "a.id", "b.id", "c.id")).isEqualTo(chains((a, c) -> true));
  }

  private static String close(String one, String other) {
    return "ic_metric('euclidean', " + one + ".v, " + other + ".v) <= 2";
  }

  private static List<String> chains(BiPredicate<Integer, Integer> ends) {
    List<String> lines = new ArrayList<>();
    for (int a = 0; a < ROWS; a++) {
      for (int b : BruteForce.CLOSE[a]) {
        for (int c : BruteForce.CLOSE[b]) {
          if (ends.test(a, c)) {
            lines.add(a + " " + b + " " + c);
          }
        }
      }
    }
    return lines.stream().sorted().toList();
  }

  @Test
  void aRowOfAnotherLengthStillFailsTheJob() {
    Dataset<Row> rows = table("64m").selectExpr("id", "if(id = 777, array(1e9, 1e9), v) AS v");
    assertThatThrownBy(() -> Tuples.pairs(rows, "id").where(close("a", "b")).toDF().count())
        .hasStackTraceContaining("777")
        .hasStackTraceContaining("differ in length");
  }

  @Test
  void aBlockHoldsLittleMoreThanItsRegion() {
    Random random = new Random(1);
    double[][] plane =
        Stream.generate(() -> random.doubles(2).toArray()).limit(100_000).toArray(double[][]::new);
    Regions regions =
        new Regions(
            row -> plane[row],
            2,
            new Rectangle(0, plane.length, 0, plane.length),
            new Regions.Reach(Double.POSITIVE_INFINITY, K),
            8,
            region -> true);
    assertThat(IntStream.range(0, 8).map(region -> regions.own(region).length).sum())
        .isEqualTo(plane.length);
    assertThat(IntStream.range(0, 8).map(region -> regions.halo(region, 2).length).sum())
        .isBetween(1, plane.length / 3);
  }
}
