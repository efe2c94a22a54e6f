package io.icspark.internal.search;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.within;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.KernelChoice;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.metric.vector.Cosine;
import io.icspark.internal.metric.vector.Covariance;
import io.icspark.internal.metric.vector.Dot;
import io.icspark.internal.metric.vector.Euclidean;
import io.icspark.internal.metric.vector.ExponentialKernel;
import io.icspark.internal.metric.vector.Jaccard;
import io.icspark.internal.metric.vector.Manhattan;
import io.icspark.internal.metric.vector.Matern;
import io.icspark.internal.metric.vector.Pearson;
import io.icspark.internal.metric.vector.Polynomial;
import io.icspark.internal.metric.vector.SquaredEuclidean;
import io.icspark.internal.search.filter.Float64Prefilter;
import io.icspark.testing.AwkwardData;
import io.icspark.testing.BruteForce;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Both kernels against the textbook formulas, on data chosen to defeat float32. */
class KernelTest {
  static final Map<String, VectorMetric> METRICS =
      Map.ofEntries(
          Map.entry("dot", new Dot()),
          Map.entry("cosine", new Cosine()),
          Map.entry("pearson", new Pearson()),
          Map.entry("covariance", new Covariance()),
          Map.entry("jaccard", new Jaccard()),
          Map.entry("euclidean", new Euclidean()),
          Map.entry("sqeuclidean", new SquaredEuclidean()),
          Map.entry("matern", new Matern(1.5, 2)),
          Map.entry("manhattan", new Manhattan()),
          Map.entry("rbf(0.05)", new ExponentialKernel(new SquaredEuclidean(), 0.05)),
          Map.entry("laplacian(0.05)", new ExponentialKernel(new Manhattan(), 0.05)),
          Map.entry("polynomial(2, 0.5, -1)", new Polynomial(2, 0.5, -1)),
          Map.entry("polynomial(3, 0.1, 1)", new Polynomial(3, 0.1, 1)));
  private static final List<AwkwardData> DATA =
      List.copyOf(EnumSet.range(AwkwardData.NORMAL, AwkwardData.COUNTS));
  private static final int KINDS_OF_DATA = DATA.size();

  static Stream<Arguments> kernelsAndMetrics() {
    return Stream.of("vector", "plain")
        .flatMap(kernel -> BruteForce.METRICS.stream().map(m -> Arguments.of(kernel, m)));
  }

  private static double[][] awkward(int kind, Random random) {
    int rows = 60 + random.nextInt(kind == 0 ? 600 : 120);
    int length = new int[] {1, 2, 3, 7, 25, 33, 130}[random.nextInt(kind == 0 ? 4 : 7)];
    return DATA.get(kind).rows(rows, length, random);
  }

  private static VectorPairs pairs(
      String kernel, VectorMetric metric, double[][] values, boolean sparse) {
    Vector[] vectors =
        Arrays.stream(values)
            .map(row -> Vector.dense(row.clone()))
            .map(row -> metric.prepare(sparse ? row.toSparse() : row))
            .toArray(Vector[]::new);
    return new VectorPairs(
        new SearchOptions(KernelChoice.choose(kernel), null, null),
        metric,
        vectors,
        new Rectangle(0, vectors.length, 0, vectors.length),
        count -> {});
  }

  /** The whole triangle, in pieces that start at odd places. */
  private static Iterator<Rectangle> triangle(int n) {
    return List.of(
            new Rectangle(0, 3, 1, 9),
            new Rectangle(3, 21, 4, 9),
            new Rectangle(0, 21, 9, n),
            new Rectangle(21, n - 1, 22, n))
        .iterator();
  }

  @ParameterizedTest
  @MethodSource("kernelsAndMetrics")
  void nearestIsTheReferenceRanking(String kernel, String metric) {
    Random random = new Random(metric.hashCode());
    for (int trial = 0; trial < 2 * KINDS_OF_DATA; trial++) {
      double[][] values = awkward(trial % KINDS_OF_DATA, random);
      int n = values.length;
      int k = 1 + random.nextInt(12);
      double[] bars = new double[n];
      Arrays.fill(bars, Double.NEGATIVE_INFINITY);
      TopKHeaps best = new TopKHeaps(k, bars, LongStream.range(0, n).toArray());
      boolean sparse = trial == 2 * KINDS_OF_DATA - 1 && !metric.matches("pearson|covariance");
      new NearestSearch(pairs(kernel, METRICS.get(metric), values, sparse), best, best)
          .run(triangle(n));

      for (int i = 0; i < n; i += 1 + n / 60) {
        int row = i;
        best.sort(row);
        List<Integer> found =
            IntStream.range(0, best.size(row)).mapToObj(slot -> best.partner(row, slot)).toList();
        assertThat(found)
            .as("trial %s, row %s", trial, row)
            .isEqualTo(BruteForce.nearest(metric, values[row], values, row, k));
      }
    }
  }

  @ParameterizedTest
  @MethodSource("kernelsAndMetrics")
  void thresholdsAndScoresAreTheReference(String kernel, String metric) {
    Random random = new Random(metric.hashCode() + 1L);
    for (int kind = 0; kind < KINDS_OF_DATA; kind++) {
      double[][] values = awkward(kind, random);
      int n = values.length;
      double[] scores = new double[n * n];
      Arrays.fill(scores, Double.NaN);
      BruteForce.subsets(
          n,
          2,
          t ->
              scores[(int) (t[0] * n + t[1])] =
                  BruteForce.score(metric, values[(int) t[0]], values[(int) t[1]]));
      VectorPairs pairs = pairs(kernel, METRICS.get(metric), values, false);
      // The vector exp and repeated multiplication are the only departures from the reference.
      checkAllScores(pairs, scores, false, metric.contains("(") ? 1e-15 : 0, 0);
      // A fused cosine is off by a few roundings of one, however small it is.
      double fused = pairs.metric.proxy() == VectorMetric.Proxy.COSINE ? 1e-14 : 0;
      checkAllScores(pairs, scores, true, metric.contains("(") ? 1e-12 : 0, fused);
      double[] sorted = Arrays.stream(scores).filter(s -> !Double.isNaN(s)).sorted().toArray();
      for (double quantile : sorted.length == 0 ? new double[0] : new double[] {0.003, 0.997}) {
        double edge = sorted[(int) (quantile * sorted.length)];
        checkThreshold(pairs, scores, ScoreRange.atLeast(edge));
        checkThreshold(pairs, scores, ScoreRange.atMost(edge));
      }
    }
  }

  private static void checkAllScores(
      VectorPairs pairs, double[] expected, boolean approximate, double relative, double absolute) {
    int n = pairs.rows.length;
    int seen = 0;
    for (ScoreBatches batch = new DenseScores(pairs, triangle(n), approximate); batch.next(); ) {
      for (int i = batch.from(); i < batch.to(); i++, seen++) {
        double wanted = expected[batch.row(i, 0) * n + batch.row(i, 1)];
        if (Double.compare(wanted, batch.scores()[i]) != 0) {
          assertThat(relative + absolute)
              .as("%s is not %s", batch.scores()[i], wanted)
              .isPositive();
          assertThat(batch.scores()[i])
              .isCloseTo(wanted, within(relative * Math.abs(wanted) + absolute + 1e-300));
        }
      }
    }
    assertThat(seen).isEqualTo(n * (n - 1) / 2);
  }

  private static void checkThreshold(VectorPairs pairs, double[] scores, ScoreRange threshold) {
    int n = pairs.rows.length;
    List<Integer> found = new ArrayList<>();
    for (ScoreBatches batch = new ThresholdSearch(pairs, triangle(n), threshold); batch.next(); ) {
      for (int i = 0; i < batch.to(); i++) {
        int pair = batch.row(i, 0) * n + batch.row(i, 1);
        // A pair whose score differs from the reference's in any bit counts as missed.
        if (threshold.admits(batch.scores()[i])
            && Double.compare(batch.scores()[i], scores[pair]) == 0) {
          found.add(pair);
        }
      }
    }
    found.sort(null);
    List<Integer> expected =
        IntStream.range(0, n * n)
            .filter(p -> scores[p] >= threshold.low() && scores[p] <= threshold.high())
            .boxed()
            .toList();
    assertThat(found.equals(expected))
        .as("%s: %s of %s", threshold, found.size(), expected.size())
        .isTrue();
  }

  private static Strip corner(VectorPairs pairs) {
    return pairs.strips(List.of(new Rectangle(0, 40, 1, 60)).iterator(), null);
  }

  @ParameterizedTest
  @ValueSource(strings = {"vector", "plain"})
  void theFloat64PrefilterBoundsEveryDistanceClosely(String kernel) {
    for (double gap : new double[] {0, 1e3, 1e6, 1e12, 1e100}) {
      double[][] values = clustersWithDuplicates(60, gap);
      VectorPairs pairs = pairs(kernel, METRICS.get("euclidean"), values, false);
      Float64Prefilter prefilter = Float64Prefilter.of(pairs, 1);
      for (Strip at = corner(pairs); at.next(); ) {
        assertThat(prefilter.tryCompute(at)).isTrue();
        for (int row = at.firstRow(); row < at.endRow(); row++) {
          double[] bounds = prefilter.bounds(at, row);
          for (int j = at.from(row); j < at.to(); j++) {
            double distance = BruteForce.score("euclidean", values[row], values[j]);
            assertThat(-bounds[j]).isBetween(distance - 1e-5 * (gap + 1), distance);
          }
        }
      }
    }
  }

  /**
   * The wider gap defeats the float64 prefilter too, which then takes turns with the exact route.
   */
  @ParameterizedTest
  @ValueSource(doubles = {1e5, 1e10})
  void distancesStayExactOnceFloat32IsDefeated(double gap) {
    int n = 1100;
    double[][] values = clustersWithDuplicates(n, gap);
    VectorPairs pairs = pairs("vector", METRICS.get("euclidean"), values, false);
    double[] bars = new double[n];
    Arrays.fill(bars, Double.NEGATIVE_INFINITY);
    TopKHeaps best = new TopKHeaps(3, bars, LongStream.range(0, n).toArray());

    new NearestSearch(pairs, best, best).run(triangle(n));

    double[] scores = new double[n * n];
    for (int i = 0; i < n; i++) {
      int row = i;
      best.sort(row);
      assertThat(IntStream.range(0, 3).mapToObj(slot -> best.partner(row, slot)).toList())
          .isEqualTo(BruteForce.nearest("euclidean", values[row], values, row, 3));
      for (int j = 0; j < n; j++) {
        scores[i * n + j] =
            i < j ? BruteForce.score("euclidean", values[i], values[j]) : Double.NaN;
      }
    }
    checkThreshold(pairs, scores, ScoreRange.atMost(0));
    checkThreshold(pairs, scores, ScoreRange.atMost(-best.merit(1, 2)));
  }

  private static double[][] clustersWithDuplicates(int rows, double gap) {
    double[][] values = BruteForce.gaussian(5, rows, 33);
    for (int i = 0; i < rows; i++) {
      values[i][0] += i % 2 * gap;
      values[i] = i % 7 == 0 ? values[i % 21].clone() : values[i];
    }
    return values;
  }

  @Test
  void rescalesWhereSquaresLeaveTheRange() {
    for (double scale : new double[] {1e200, 1e-200, 1e300, 0x1p-1060}) {
      double[] x = {3 * scale, 0, scale};
      double[] y = {0, 4 * scale, scale};
      assertThat(reference("euclidean", x, y) / scale).isCloseTo(5, within(1e-12));
      assertThat(reference("cosine", x, y)).isCloseTo(1 / Math.sqrt(170), within(1e-12));
      assertThat(reference("pearson", x, x)).isEqualTo(1);
      assertThat(reference("euclidean", x, x)).isEqualTo(0);
    }
    assertThat(reference("dot", new double[] {1e200, 1e200}, new double[] {1e200, -1e200}))
        .isZero();
    assertThat(reference("euclidean", new double[] {1e300, 1e-300}, new double[] {1e300, 0}))
        .isEqualTo(1e-300);
    assertThat(reference("pearson", new double[] {0.1, 0.1, 0.1}, new double[] {1, 2, 4})).isNaN();
  }

  private static double reference(String name, double[] x, double[] y) {
    VectorMetric metric = METRICS.get(name);
    return metric.score(
        metric.prepare(Vector.dense(x.clone())), metric.prepare(Vector.dense(y.clone())));
  }

  @ParameterizedTest
  @ValueSource(strings = {"vector", "plain"})
  void hitsAreTheKeysThatReachABar(String kernel) {
    Random random = new Random(3);
    double inf = Double.POSITIVE_INFINITY;
    double[] values = {-1, -0d, 0d, 1, Float.MIN_VALUE, Double.NaN, -Double.NaN, inf, -inf};
    double[] barValues = {-0d, 0d, 1, -inf, inf};
    for (int trial = 0; trial < 400; trial++) {
      boolean floats = trial % 2 == 0;
      double[] keys =
          random
              .ints(1200 + Kernel.PADDING, 0, floats ? 7 : 9)
              .mapToDouble(i -> values[i])
              .toArray();
      double[] bars = random.ints(keys.length + 5, 0, 5).mapToDouble(i -> barValues[i]).toArray();
      double bar = barValues[trial % 5];
      int to = trial < 10 ? 1200 : random.nextInt(1201);
      int from = trial < 10 ? 0 : random.nextInt(to + 1);
      int[] hits = new int[keys.length];

      int count =
          floats
              ? KernelChoice.choose(kernel)
                  .hits(narrow(keys), from, to, (float) bar, narrow(bars), 5, hits)
              : KernelChoice.choose(kernel).hits(keys, from, to, bar, bars, 5, hits);

      assertThat(
              Arrays.stream(hits, 0, count).filter(j -> !Double.isNaN(keys[j])).sorted().toArray())
          .isEqualTo(
              IntStream.range(from, to)
                  .filter(j -> keys[j] >= bar || keys[j] >= bars[j + 5])
                  .toArray());
    }
  }

  private static float[] narrow(double[] values) {
    float[] floats = new float[values.length];
    IntStream.range(0, values.length).forEach(j -> floats[j] = (float) values[j]);
    return floats;
  }

  @Test
  void choosesByName() {
    assertThat(KernelChoice.choose("auto").name()).startsWith("SIMD");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> KernelChoice.choose("fast"))
        .withMessage("icspark.kernel must be auto, vector or plain, but is fast");
  }
}
