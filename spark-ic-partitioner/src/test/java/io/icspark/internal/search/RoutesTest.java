package io.icspark.internal.search;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.KernelChoice;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.prune.Pruning;
import io.icspark.internal.search.prune.SortedPairs;
import io.icspark.internal.search.prune.TilesInReach;
import io.icspark.internal.util.Iterators;
import io.icspark.testing.AwkwardData;
import io.icspark.testing.JavaInt8Kernel;
import io.icspark.testing.Sweep;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.TreeSet;
import java.util.function.ToDoubleFunction;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Each combination of routes against the scalar reference, bit for bit. Pruning is forced, and the
 * pairs are dealt out to two tasks, as a design would.
 */
class RoutesTest {
  static final List<String> METRICS =
      List.of(
          "dot",
          "cosine",
          "pearson",
          "covariance",
          "jaccard",
          "euclidean",
          "manhattan",
          "rbf(0.05)",
          "sqeuclidean",
          "matern");

  private enum Shape {
    ONE_RANGE,
    TWO_RANGES,
    ACROSS
  }

  private record Pair(int row, int column, double merit) {}

  /** One block: its vectors, and for each of two tasks the areas that it owns. */
  private static final class Case {
    final VectorMetric metric;
    final Vector[] vectors;
    final Shape shape;
    final Rectangle sides;
    final List<List<Rectangle>> tasks = List.of(new ArrayList<>(), new ArrayList<>());

    /** Best first. */
    final List<Pair> all = new ArrayList<>();

    long covered;
    long ruledOut;

    Case(String name, double[][] values, boolean sparse, Random random) {
      metric = KernelTest.METRICS.get(name);
      vectors =
          Arrays.stream(values)
              .map(row -> Vector.dense(row.clone()))
              .map(row -> metric.prepare(sparse ? row.toSparse() : row))
              .toArray(Vector[]::new);
      int n = vectors.length;
      shape = List.of(Shape.values()).get(random.nextInt(3));
      int middle = random.nextInt(n / 8, n / 2);
      sides =
          shape == Shape.ONE_RANGE
              ? new Rectangle(0, n, 0, n)
              : new Rectangle(0, middle, middle, n);
      int[] rows = {0, 3, random.nextInt(4, sides.rowTo()), sides.rowTo()};
      int[] columns = {sides.columnFrom(), random.nextInt(sides.columnFrom() + 1, n - 2), n - 2, n};
      for (int i = 0; i < 9; i++) {
        tasks
            .get(random.nextInt(2))
            .add(new Rectangle(rows[i / 3], rows[i / 3 + 1], columns[i % 3], columns[i % 3 + 1]));
      }
      for (int i = 0; i < sides.rowTo(); i++) {
        for (int j = Math.max(i + 1, sides.columnFrom()); j < n; j++) {
          double merit =
              metric.merit(metric.sum().of(vectors[i], vectors[j]), vectors[i], vectors[j]);
          if (!Double.isNaN(merit)) {
            all.add(new Pair(i, j, merit + 0.0));
          }
        }
      }
      all.sort(BEST_FIRST);
    }

    VectorPairs pairs(SearchOptions routes) {
      Progress progress =
          new Progress() {
            @Override
            public void accept(long pairs) {
              covered += pairs;
            }

            @Override
            public void ruledOut(long pairs) {
              ruledOut += pairs;
            }
          };
      return new VectorPairs(routes, metric, vectors, sides, progress);
    }

    void checkProgress() {
      assertThat(covered).isEqualTo(sides.pairsAboveDiagonal());
      covered = 0;
    }
  }

  private static final Comparator<Pair> BEST_FIRST =
      Comparator.comparingDouble(Pair::merit)
          .reversed()
          .thenComparingInt(Pair::row)
          .thenComparingInt(Pair::column);

  private static List<SearchOptions> routes(Random random) {
    Int8Kernel int8 = Int8Kernel.get() == null ? JavaInt8Kernel.ALL.get(0) : Int8Kernel.get();
    Kernel kernel = KernelChoice.choose(random.nextInt(4) == 0 ? "plain" : "vector");
    return List.of(
        new SearchOptions(kernel, int8, null),
        new SearchOptions(kernel, null, Pruning.always()),
        new SearchOptions(kernel, int8, Pruning.always()));
  }

  static List<String> denseMetrics() {
    return Sweep.of("dot", "cosine", "euclidean", "manhattan").andForRelease(METRICS);
  }

  @ParameterizedTest
  @MethodSource("denseMetrics")
  void denseAnswersAreTheReference(String metric) {
    Random random = new Random(metric.hashCode());
    for (AwkwardData data : AwkwardData.values()) {
      int length = new int[] {1, 2, 3, 9, 16, 33, 161}[random.nextInt(7)];
      int rows = length > 100 ? 560 : random.nextInt(150, 400);
      check(
          new Case(metric, data.rows(rows, length, random), false, random),
          random,
          data + " of " + length);
    }
  }

  @ParameterizedTest
  @FieldSource("METRICS")
  void sparseAnswersAreTheReference(String metric) {
    Random random = new Random(metric.hashCode());
    for (AwkwardData data : AwkwardData.values()) {
      double[][] values =
          AwkwardData.thinned(data.rows(random.nextInt(100, 220), 120, random), random);
      check(new Case(metric, values, true, random), random, data.toString());
    }
  }

  /** Without this, the tests above would also pass if a route never ruled anything out. */
  @ParameterizedTest
  @CsvSource({
    "euclidean, 3, false",
    "manhattan, 5, false",
    "cosine, 8, false",
    "jaccard, 300, true",
    "cosine, 300, true",
    "dot, 300, true"
  })
  void pruningRulesOutMostPairs(String metric, int length, boolean sparse) {
    Random random = new Random(5);
    double[][] values =
        sparse
            ? AwkwardData.thinned(AwkwardData.NORMAL.rows(900, length, random), random)
            : AwkwardData.FEW_DIRECTIONS.rows(900, length, random);
    Case block = new Case(metric, values, sparse, random);

    checkThreshold(block, new SearchOptions(Kernel.get(), null, Pruning.always()), 100, metric);

    assertThat(block.ruledOut).isGreaterThan(block.sides.pairsAboveDiagonal() / 2);
  }

  @Test
  void projectionsRuleOutTilesThatBoxesCannot() {
    double[][] values = AwkwardData.FEW_DIRECTIONS.rows(384, 200, new Random(1));
    VectorMetric metric = KernelTest.METRICS.get("euclidean");
    Vector[] vectors = Arrays.stream(values).map(Vector::dense).toArray(Vector[]::new);
    Rectangle all = new Rectangle(0, 384, 0, 384);
    VectorPairs pairs =
        new VectorPairs(
            new SearchOptions(Kernel.get(), Int8Kernel.get(), null),
            metric,
            vectors,
            all,
            count -> {});

    SortedPairs oneLeaf = Pruning.always().sort(pairs, pairs.ownership(List.of(all)), row -> -0.5);

    List<Rectangle> tiles = Iterators.toList(TilesInReach.of(oneLeaf, row -> -0.5, null));
    assertThat(tiles.stream().mapToLong(Rectangle::pairsAboveDiagonal).sum())
        .isBetween(1L, pairs.count() / 2);
  }

  private static void check(Case block, Random random, String data) {
    int k = random.nextInt(10) == 0 ? 70 : 1 + random.nextInt(12);
    int rank = random.nextInt(200);
    List<Pair> nearest =
        bestOfEachRow(block.all.stream().flatMap(pair -> bothEnds(block, pair)), k);
    for (SearchOptions routes : routes(random)) {
      String what = data + ", " + block.shape + ", " + routes;
      assertThat(nearest(block, routes, k).equals(nearest)).as("nearest: %s", what).isTrue();
      block.checkProgress();
      if (rank < block.all.size()) {
        checkThreshold(block, routes, rank, what);
        checkRisingBar(block, routes, rank + 1, what);
      }
    }
  }

  private static Stream<Pair> bothEnds(Case block, Pair pair) {
    return block.shape == Shape.ACROSS
        ? Stream.of(pair)
        : Stream.of(pair, new Pair(/* row= */ pair.column, /* column= */ pair.row, pair.merit));
  }

  private static List<Pair> bestOfEachRow(Stream<Pair> pairs, int k) {
    int[] taken = new int[1000];
    List<Pair> best = new ArrayList<>();
    pairs
        .sorted(BEST_FIRST)
        .forEachOrdered(
            pair -> {
              if (taken[pair.row]++ < k) {
                best.add(pair);
              }
            });
    return best;
  }

  private static List<Pair> nearest(Case block, SearchOptions routes, int k) {
    List<Pair> found = new ArrayList<>();
    for (List<Rectangle> areas : block.tasks) {
      TopKHeaps rows = heaps(k, block.sides);
      TopKHeaps columns =
          switch (block.shape) {
            case ONE_RANGE -> rows;
            case TWO_RANGES -> heaps(k, block.sides.transposed());
            case ACROSS -> null;
          };
      new NearestSearch(block.pairs(routes), rows, columns).run(areas.iterator());
      collect(rows, block.sides, found);
      if (block.shape == Shape.TWO_RANGES) {
        collect(columns, block.sides.transposed(), found);
      }
    }
    return bestOfEachRow(found.stream(), k);
  }

  private static TopKHeaps heaps(int k, Rectangle sides) {
    double[] bars = new double[sides.height()];
    Arrays.fill(bars, Double.NEGATIVE_INFINITY);
    return new TopKHeaps(k, bars, LongStream.range(0, sides.width()).toArray());
  }

  private static void collect(TopKHeaps heaps, Rectangle sides, List<Pair> found) {
    for (int row = 0; row < heaps.rows(); row++) {
      for (int i = 0; i < heaps.size(row); i++) {
        found.add(
            new Pair(
                sides.rowFrom() + row,
                sides.columnFrom() + heaps.partner(row, i),
                heaps.merit(row, i) + 0.0));
      }
    }
  }

  /** The threshold is exactly the score of the pair of that rank. */
  private static void checkThreshold(Case block, SearchOptions routes, int rank, String what) {
    ToDoubleFunction<Pair> score =
        pair -> block.metric.score(block.vectors[pair.row], block.vectors[pair.column]);
    double edge = score.applyAsDouble(block.all.get(rank));
    ScoreRange threshold =
        block.metric.lowerIsBetter() ? ScoreRange.atMost(edge) : ScoreRange.atLeast(edge);
    List<Pair> found = new ArrayList<>();
    for (List<Rectangle> areas : block.tasks) {
      for (ScoreBatches batch =
              new ThresholdSearch(block.pairs(routes), areas.iterator(), threshold);
          batch.next(); ) {
        for (int i = 0; i < batch.to(); i++) {
          if (threshold.admits(batch.scores()[i])) {
            found.add(new Pair(batch.row(i, 0), batch.row(i, 1), batch.merit(i) + 0.0));
          }
        }
      }
    }
    found.sort(BEST_FIRST);
    List<Pair> expected =
        block.all.stream().filter(pair -> threshold.admits(score.applyAsDouble(pair))).toList();
    assertThat(found.equals(expected))
        .as("%s of %s at %s: %s", found.size(), expected.size(), edge, what)
        .isTrue();
    block.checkProgress();
  }

  /** As top(k) searches. */
  private static void checkRisingBar(Case block, SearchOptions routes, int k, String what) {
    TreeSet<Pair> best = new TreeSet<>(BEST_FIRST);
    for (List<Rectangle> areas : block.tasks) {
      ScoreBatches batch =
          new ThresholdSearch(block.pairs(routes), areas.iterator(), ScoreRange.NONE);
      do {
        for (int i = 0; i < batch.to(); i++) {
          if (!Double.isNaN(batch.merit(i))
              && best.add(new Pair(batch.row(i, 0), batch.row(i, 1), batch.merit(i) + 0.0))
              && best.size() > k) {
            best.pollLast();
          }
        }
        batch.raiseBar(best.size() < k ? Double.NEGATIVE_INFINITY : best.last().merit);
      } while (batch.next());
    }
    assertThat(List.copyOf(best).equals(block.all.subList(0, k))).as("top: %s", what).isTrue();
    block.checkProgress();
  }
}
