package io.icspark.internal.search;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.KernelChoice;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.MeritRange;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.TestPairs.Pair;
import io.icspark.internal.search.prune.KdOrderedPairs;
import io.icspark.internal.search.prune.Projection;
import io.icspark.internal.search.prune.Pruning;
import io.icspark.testing.AwkwardData;
import io.icspark.testing.JavaInt8Kernel;
import io.icspark.testing.Sweep;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.function.Supplier;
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

  /** One block: its vectors, and for each of two tasks the areas that it owns. */
  private static final class Case implements Progress {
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
      metric = TestPairs.METRICS.get(name);
      vectors = TestPairs.vectors(metric, values, sparse);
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
            all.add(new Pair(i, j, merit));
          }
        }
      }
      all.sort(TestPairs.BEST_FIRST);
    }

    @Override
    public void accept(long pairs) {
      covered += pairs;
    }

    @Override
    public void ruledOut(long pairs) {
      ruledOut += pairs;
    }

    Supplier<Pairs> on(SearchOptions routes) {
      return () -> new VectorPairs(new VectorPanels(metric, vectors, routes), sides, this);
    }

    Stream<Pair> fromBothEnds() {
      return all.stream()
          .flatMap(
              p -> Stream.of(p, new Pair(/* row= */ p.column(), /* column= */ p.row(), p.merit())));
    }

    void checkProgress() {
      assertThat(covered).isEqualTo(sides.pairsAboveDiagonal());
      covered = 0;
    }
  }

  private static List<SearchOptions> routes(Random random) {
    Int8Kernel int8 = Int8Kernel.get() == null ? JavaInt8Kernel.ALL.get(0) : Int8Kernel.get();
    Kernel kernel = KernelChoice.choose(random.nextInt(4) == 0 ? "plain" : "vector");
    return List.of(
        new SearchOptions(kernel, int8, null),
        // So few rows are not ordered, and their thresholds start from a sample.
        new SearchOptions(kernel, int8, new Pruning(/* forced= */ false)),
        new SearchOptions(kernel, null, new Pruning(/* forced= */ true)),
        new SearchOptions(kernel, int8, new Pruning(/* forced= */ true)));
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

    checkThreshold(
        block,
        block.on(new SearchOptions(Kernel.get(), null, new Pruning(/* forced= */ true))),
        100,
        metric);

    assertThat(block.ruledOut).isGreaterThan(block.sides.pairsAboveDiagonal() / 2);
  }

  @Test
  void projectionsRuleOutPairsThatBoxesCannot() {
    double[][] values = AwkwardData.FEW_DIRECTIONS.rows(384, 200, new Random(1));
    VectorPairs pairs =
        TestPairs.of(
            new SearchOptions(Kernel.get(), Int8Kernel.get(), null), "euclidean", values, false);
    Sink sink =
        new ThresholdSink(
            pairs,
            Collections.emptyIterator(),
            new MeritRange(pairs.metric, new ScoreRange(0, 0.5)));
    Ownership all = Ownership.of(List.of(pairs.sides), 384);
    Projection projection = new Pruning(/* forced= */ true).projection(pairs, all, sink);
    Filter filter = new KdOrderedPairs(pairs, projection, all, sink).filters().get(0).get();
    double[] thresholds = new double[384 + 2 * Kernel.PADDING];
    Arrays.fill(thresholds, -0.5);
    Rectangle area = new Rectangle(0, 100, 100, 200);
    assertThat(filter.list(area, thresholds, (row, column, lower, upper) -> {}))
        .isBetween(1, 10_000 / 2);
  }

  /** Twelve directions are too many for boxes to part, and few enough for the projections. */
  @Test
  void aTaskKeepsToItsOwnAreasIfBoxesWouldLeaveMore() {
    double[][] values = AwkwardData.NORMAL.rows(4200, 12, new Random(4));
    Arrays.setAll(values, row -> Arrays.copyOf(values[row], 160));
    SearchOptions options =
        new SearchOptions(Kernel.get(), Int8Kernel.get(), new Pruning(/* forced= */ false));
    Supplier<VectorPairs> pairs = () -> TestPairs.of(options, "euclidean", values, false);
    List<Rectangle> owned = List.of(new Rectangle(0, 2100, 2100, 4200));
    assertThat(ordersRows(pairs.get(), owned, -2)).isFalse();
    assertThat(ordersRows(pairs.get(), List.of(new Rectangle(0, 4200, 0, 4200)), -2)).isTrue();
    assertThat(ordersRows(pairs.get(), owned, Double.NEGATIVE_INFINITY)).isTrue();

    List<Pair> close = new ArrayList<>();
    for (int i = 0; i < 2100; i++) {
      for (int j = 2100; j < 4200; j++) {
        double squares = 0;
        for (int axis = 0; axis < 12; axis++) {
          squares += Math.pow(values[i][axis] - values[j][axis], 2);
        }
        if (squares <= 4) {
          close.add(new Pair(i, j, -squares));
          close.add(new Pair(j, i, -squares));
        }
      }
    }
    double[] start = new double[4200];
    Arrays.fill(start, -2);
    MeritRange any = new MeritRange(pairs.get().metric, null);
    List<List<Pair>> found =
        TestPairs.nearest(pairs.get(), owned, 2, start, any, PairTest.ALL, List.of());
    assertThat(bestOfEachRow(found.stream().flatMap(List::stream), 2))
        .map(pair -> List.of(pair.row(), pair.column()))
        .hasSizeGreaterThan(1000)
        .isEqualTo(
            bestOfEachRow(close.stream(), 2).stream()
                .map(pair -> List.of(pair.row(), pair.column()))
                .toList());
  }

  private static boolean ordersRows(VectorPairs pairs, List<Rectangle> areas, double threshold) {
    Ownership ownership = Ownership.of(areas, pairs.vectors.length);
    Sink sink = new CountingSink(pairs, threshold);
    Projection projection = pairs.options.pruning().projection(pairs, ownership, sink);
    return new KdOrderedPairs(pairs, projection, ownership, sink).isWorthwhile();
  }

  /** Looks at one coordinate, whose difference is at most the distance. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record FirstCoordinateFilter(Vector[] vectors) implements Filter {
    @Override
    public int height() {
      return 50;
    }

    @Override
    public int width() {
      return 70;
    }

    @Override
    public int list(Rectangle area, double[] thresholds, Hits hits) {
      for (int i = area.rowFrom(); i < area.rowTo(); i++) {
        for (int j = Math.max(i + 1, area.columnFrom()); j < area.columnTo(); j++) {
          double upper = -0.999 * Math.abs(vectors[i].get(0) - vectors[j].get(0));
          if (upper >= Math.min(thresholds[i], thresholds[j])) {
            hits.take(i, j, Double.NEGATIVE_INFINITY, upper);
          }
        }
      }
      return 0;
    }
  }

  @Test
  void aNewFilterServesEverySink() {
    Random random = new Random(2);
    for (int trial = 0; trial < 6; trial++) {
      Case block = new Case("euclidean", AwkwardData.NORMAL.rows(300, 2, random), false, random);
      SearchOptions options = new SearchOptions(Kernel.get(), null, null);
      PanelScorer scorer = new VectorPanels(block.metric, block.vectors, options);
      Supplier<Pairs> pairs =
          () ->
              new Pairs(scorer, block.sides, options, block) {
                @Override
                public List<Supplier<Filter>> filters(double sign) {
                  return List.of(() -> new FirstCoordinateFilter(block.vectors));
                }
              };
      checkEverySink(block, List.of(pairs), random, "trial " + trial);
      assertThat(block.ruledOut).isPositive();
    }
  }

  /** Fails if it is asked for the pairs of a row that has no threshold. */
  private record NarrowFilter(Filter wide) implements Filter {
    @Override
    public int width() {
      return 2 * Kernel.PADDING;
    }

    @Override
    public double[] reachedBy(int partners, Rectangle area) {
      return wide.reachedBy(partners, area);
    }

    @Override
    public int list(Rectangle area, double[] thresholds, Hits hits) {
      assertThat(Arrays.copyOfRange(thresholds, area.columnFrom(), area.columnTo()))
          .doesNotContain(Double.NEGATIVE_INFINITY);
      return wide.list(area, thresholds, hits);
    }
  }

  @Test
  void everyPanelStartsFromThresholds() {
    Random random = new Random(3);
    for (int trial = 0; trial < 6; trial++) {
      Case block = new Case("cosine", AwkwardData.NORMAL.rows(500, 20, random), false, random);
      SearchOptions options = routes(random).get(1);
      Filter wide = block.on(options).get().filters(1).get(0).get();
      Pairs pairs =
          new Pairs(
              new VectorPanels(block.metric, block.vectors, options), block.sides, options, block) {
            @Override
            public List<Supplier<Filter>> filters(double sign) {
              return List.of(() -> new NarrowFilter(wide));
            }
          };
      MeritRange any = new MeritRange(block.metric, null);
      List<List<Pair>> found =
          TestPairs.nearest(
              pairs,
              List.of(block.sides),
              2,
              TestPairs.noThresholds(500),
              any,
              PairTest.ALL,
              List.of());
      assertThat(bestOfEachRow(found.stream().flatMap(List::stream), 2))
          .isEqualTo(bestOfEachRow(block.fromBothEnds(), 2));
    }
  }

  /** A sink that the library lacks: it only counts the pairs that reach a merit. */
  private static final class CountingSink implements Sink {
    private final Pairs pairs;
    private final double least;
    private PairTest owned = (row, partner) -> true;
    private long count;

    CountingSink(Pairs pairs, double least) {
      this.pairs = pairs;
      this.least = least;
    }

    @Override
    public double threshold(int row) {
      return least;
    }

    @Override
    public int firstPartner(int row) {
      return row + 1;
    }

    @Override
    public void keepOnly(Ownership ownership) {
      owned = ownership::owns;
    }

    @Override
    public void take(int row, int column, double lower, double upper) {
      count +=
          owned.test(row, column) && (lower >= least || pairs.merit(row, column) >= least) ? 1 : 0;
    }
  }

  private static void check(Case block, Random random, String data) {
    checkEverySink(block, routes(random).stream().map(block::on).toList(), random, data);
  }

  private static void checkEverySink(
      Case block, List<Supplier<Pairs>> routes, Random random, String data) {
    int k = random.nextInt(10) == 0 ? 70 : 1 + random.nextInt(12);
    int rank = random.nextInt(200);
    // Half the time, some rows start from a threshold, and a condition excludes some partners.
    boolean plain = random.nextBoolean() || block.all.isEmpty();
    PairTest allowed = plain ? PairTest.ALL : (row, partner) -> (row + 2 * partner) % 5 > 1;
    double[] start =
        TestPairs.noThresholds(
            block.shape == Shape.ACROSS ? block.sides.rowTo() : block.vectors.length);
    for (int row = 0; row < start.length && !plain; row += 1 + random.nextInt(3)) {
      start[row] = block.all.get(random.nextInt(1 + block.all.size() / 20)).merit();
    }
    List<Pair> nearest =
        bestOfEachRow(
            block
                .fromBothEnds()
                .filter(p -> p.row() < start.length && p.merit() >= start[p.row()])
                .filter(p -> allowed.test(p.row(), p.column())),
            k);
    MeritRange any = new MeritRange(block.metric, null);
    for (Supplier<Pairs> pairs : routes) {
      String what = data + ", " + block.shape + ", route " + routes.indexOf(pairs);
      List<List<Pair>> first =
          TestPairs.nearest(pairs.get(), block.tasks.get(0), k, start, any, allowed, List.of());
      List<List<Pair>> second =
          TestPairs.nearest(pairs.get(), block.tasks.get(1), k, start, any, allowed, first);
      Stream<Pair> found = Stream.concat(first.stream(), second.stream()).flatMap(List::stream);
      assertThat(bestOfEachRow(found, k).equals(nearest)).as("nearest: %s", what).isTrue();
      block.checkProgress();
      if (rank < block.all.size()) {
        checkThreshold(block, pairs, rank, what);
        checkRisingThreshold(block, pairs, rank + 1, what);
        checkCount(block, pairs, block.all.get(rank).merit(), what);
      }
    }
  }

  private static List<Pair> bestOfEachRow(Stream<Pair> pairs, int k) {
    int[] taken = new int[5000];
    List<Pair> best = new ArrayList<>();
    pairs
        .sorted(TestPairs.BEST_FIRST)
        .forEachOrdered(
            pair -> {
              if (taken[pair.row()]++ < k) {
                best.add(pair);
              }
            });
    return best;
  }

  /** The threshold is exactly the score of the pair of that rank. */
  private static void checkThreshold(Case block, Supplier<Pairs> pairs, int rank, String what) {
    double edge = block.metric.scoreOfMerit(block.all.get(rank).merit());
    ScoreRange scores =
        block.metric.lowerIsBetter()
            ? new ScoreRange(Double.NEGATIVE_INFINITY, edge)
            : ScoreRange.atLeast(edge);
    Predicate<Pair> wanted = pair -> scores.admits(block.metric.scoreOfMerit(pair.merit()));
    List<Pair> found = new ArrayList<>();
    for (List<Rectangle> areas : block.tasks) {
      TestPairs.forEach(
          new ThresholdSink(pairs.get(), areas.iterator(), new MeritRange(block.metric, scores)),
          found::add);
    }
    found.removeIf(wanted.negate());
    found.sort(TestPairs.BEST_FIRST);
    List<Pair> expected = block.all.stream().filter(wanted).toList();
    assertThat(found.equals(expected))
        .as("%s of %s at %s: %s", found.size(), expected.size(), edge, what)
        .isTrue();
    block.checkProgress();
  }

  /** As top(k) searches. */
  private static void checkRisingThreshold(Case block, Supplier<Pairs> pairs, int k, String what) {
    TreeSet<Pair> best = new TreeSet<>(TestPairs.BEST_FIRST);
    for (List<Rectangle> areas : block.tasks) {
      Runs runs =
          new ThresholdSink(pairs.get(), areas.iterator(), new MeritRange(block.metric, null));
      runs.raiseThreshold(best.size() < k ? Double.NEGATIVE_INFINITY : best.last().merit());
      TestPairs.forEach(
          runs,
          pair -> {
            if (best.add(pair) && best.size() > k) {
              best.pollLast();
              runs.raiseThreshold(best.last().merit());
            }
          });
    }
    assertThat(List.copyOf(best).equals(block.all.subList(0, k))).as("top: %s", what).isTrue();
    block.checkProgress();
  }

  private static void checkCount(Case block, Supplier<Pairs> route, double least, String what) {
    long count = 0;
    for (List<Rectangle> areas : block.tasks) {
      Pairs pairs = route.get();
      CountingSink sink = new CountingSink(pairs, least);
      new Search(pairs, areas.iterator(), sink).run();
      count += sink.count;
    }
    assertThat(count)
        .as("count: %s", what)
        .isEqualTo(block.all.stream().filter(pair -> pair.merit() >= least).count());
    block.checkProgress();
  }
}
