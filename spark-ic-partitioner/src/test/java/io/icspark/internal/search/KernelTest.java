package io.icspark.internal.search;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.within;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.KernelChoice;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.MeritRange;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.TestPairs.Pair;
import io.icspark.testing.AwkwardData;
import io.icspark.testing.BruteForce;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Both kernels against the textbook formulas, on data chosen to defeat float32. */
class KernelTest {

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
      String kernel, String metric, double[][] values, boolean sparse) {
    return TestPairs.of(
        new SearchOptions(KernelChoice.choose(kernel), null, null), metric, values, sparse);
  }

  private static List<List<Pair>> nearest(VectorPairs pairs, int k) {
    int n = pairs.vectors.length;
    return TestPairs.nearest(
        pairs,
        triangle(n),
        k,
        TestPairs.noThresholds(n),
        new MeritRange(pairs.metric, null),
        (row, partner) -> true,
        List.of());
  }

  /** The whole triangle, in pieces that start at odd places. */
  private static List<Rectangle> triangle(int n) {
    return List.of(
        new Rectangle(0, 3, 1, 9),
        new Rectangle(3, 21, 4, 9),
        new Rectangle(0, 21, 9, n),
        new Rectangle(21, n - 1, 22, n));
  }

  @ParameterizedTest
  @MethodSource("kernelsAndMetrics")
  void nearestIsTheReferenceRanking(String kernel, String metric) {
    Random random = new Random(metric.hashCode());
    for (int trial = 0; trial < 2 * KINDS_OF_DATA; trial++) {
      double[][] values = awkward(trial % KINDS_OF_DATA, random);
      int n = values.length;
      int k = 1 + random.nextInt(12);
      boolean sparse = trial == 2 * KINDS_OF_DATA - 1 && !metric.matches("pearson|covariance");
      List<List<Pair>> best = nearest(pairs(kernel, metric, values, sparse), k);
      for (int row = 0; row < n; row += 1 + n / 60) {
        assertThat(best.get(row).stream().map(Pair::column))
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
      VectorPairs pairs = pairs(kernel, metric, values, false);
      checkAllScores(pairs, scores, false, 0);
      // The vector exp and repeated multiplication are the only departures from the reference.
      checkAllScores(pairs, scores, true, metric.contains("(") ? 1e-12 : 0);
      double[] sorted = Arrays.stream(scores).filter(s -> !Double.isNaN(s)).sorted().toArray();
      for (double quantile : sorted.length == 0 ? new double[0] : new double[] {0.003, 0.997}) {
        double edge = sorted[(int) (quantile * sorted.length)];
        checkThreshold(pairs, scores, ScoreRange.atLeast(edge));
        checkThreshold(pairs, scores, new ScoreRange(Double.NEGATIVE_INFINITY, edge));
      }
    }
  }

  private static void checkAllScores(
      VectorPairs pairs, double[] expected, boolean rounded, double relative) {
    int n = pairs.vectors.length;
    int[] seen = {0};
    double[] score = new double[1 + Kernel.PADDING];
    TestPairs.forEach(
        pairs.all(triangle(n).iterator()),
        pair -> {
          seen[0]++;
          score[0] = rounded ? pair.merit() : pairs.metric.scoreOfMerit(pair.merit());
          pairs.metric.toRoundedScores(score, rounded ? 1 : 0, pairs.options.kernel());
          double wanted = expected[pair.row() * n + pair.column()];
          if (Double.compare(wanted + 0.0, score[0] + 0.0) != 0) {
            assertThat(relative).as("%s is not %s", score[0], wanted).isPositive();
            assertThat(score[0]).isCloseTo(wanted, within(relative * Math.abs(wanted) + 1e-300));
          }
        });
    assertThat(seen[0]).isEqualTo(n * (n - 1) / 2);
  }

  private static void checkThreshold(VectorPairs pairs, double[] scores, ScoreRange threshold) {
    int n = pairs.vectors.length;
    List<Integer> found = new ArrayList<>();
    MeritRange range = new MeritRange(pairs.metric, threshold);
    TestPairs.forEach(
        new ThresholdSink(pairs, triangle(n).iterator(), range),
        pair -> {
          int at = pair.row() * n + pair.column();
          // A pair whose score differs from the reference's in any bit counts as missed.
          if (range.admits(pair.merit()) && pairs.metric.scoreOfMerit(pair.merit()) == scores[at]) {
            found.add(at);
          }
        });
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

  @ParameterizedTest
  @ValueSource(doubles = {1e5, 1e10})
  void distancesStayExactOnceFloat32IsDefeated(double gap) {
    int n = 1100;
    double[][] values = clustersWithDuplicates(n, gap);
    VectorPairs pairs = pairs("vector", "euclidean", values, false);
    List<List<Pair>> best = nearest(pairs, 3);
    double[] scores = new double[n * n];
    for (int i = 0; i < n; i++) {
      assertThat(best.get(i).stream().map(Pair::column))
          .isEqualTo(BruteForce.nearest("euclidean", values[i], values, i, 3));
      for (int j = 0; j < n; j++) {
        scores[i * n + j] =
            i < j ? BruteForce.score("euclidean", values[i], values[j]) : Double.NaN;
      }
    }
    checkThreshold(pairs, scores, new ScoreRange(-1, 0));
    checkThreshold(pairs, scores, new ScoreRange(-1, -best.get(1).get(2).merit()));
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
    VectorMetric metric = TestPairs.METRICS.get(name);
    return metric.score(
        metric.prepare(Vector.dense(x.clone())), metric.prepare(Vector.dense(y.clone())));
  }

  @ParameterizedTest
  @ValueSource(strings = {"vector", "plain"})
  void hitsAreTheKeysThatReachAThreshold(String kernel) {
    Random random = new Random(3);
    double inf = Double.POSITIVE_INFINITY;
    double[] values = {-1, -0d, 0d, 1, Float.MIN_VALUE, Double.NaN, -Double.NaN, inf, -inf};
    double[] thresholdValues = {-0d, 0d, 1, -inf, inf};
    for (int trial = 0; trial < 400; trial++) {
      double[] keys =
          random
              .ints(1200 + Kernel.PADDING, 0, values.length)
              .mapToDouble(i -> values[i])
              .toArray();
      double[] thresholds =
          random.ints(keys.length + 5, 0, 5).mapToDouble(i -> thresholdValues[i]).toArray();
      double ofRow = thresholdValues[trial % 5];
      int to = trial < 10 ? 1200 : random.nextInt(1201);
      int from = trial < 10 ? 0 : random.nextInt(to + 1);
      int[] hits = new int[keys.length];

      int count =
          KernelChoice.choose(kernel)
              .hits(
                  TestPairs.narrow(keys),
                  from,
                  to,
                  (float) ofRow,
                  TestPairs.narrow(thresholds),
                  5,
                  hits);

      assertThat(
              Arrays.stream(hits, 0, count).filter(j -> !Double.isNaN(keys[j])).sorted().toArray())
          .isEqualTo(
              IntStream.range(from, to)
                  .filter(j -> keys[j] >= ofRow || keys[j] >= thresholds[j + 5])
                  .toArray());
    }
  }

  @Test
  void choosesByName() {
    assertThat(KernelChoice.choose("auto").name).startsWith("SIMD");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> KernelChoice.choose("fast"))
        .withMessage("icspark.kernel must be auto, vector or plain, but is fast");
  }
}
