package io.icspark.internal.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.metric.vector.BrayCurtis;
import io.icspark.internal.metric.vector.Chebyshev;
import io.icspark.internal.metric.vector.Cosine;
import io.icspark.internal.metric.vector.Covariance;
import io.icspark.internal.metric.vector.Dot;
import io.icspark.internal.metric.vector.Euclidean;
import io.icspark.internal.metric.vector.ExponentialKernel;
import io.icspark.internal.metric.vector.Hamming;
import io.icspark.internal.metric.vector.Haversine;
import io.icspark.internal.metric.vector.Jaccard;
import io.icspark.internal.metric.vector.Matern;
import io.icspark.internal.metric.vector.Minkowski;
import io.icspark.internal.metric.vector.Pearson;
import io.icspark.internal.metric.vector.Polynomial;
import io.icspark.internal.metric.vector.SumOfDifferences;
import io.icspark.testing.AwkwardData;
import io.icspark.testing.BruteForce;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Random;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The fused tile against the reference, on data chosen to make it cancel. */
class ScoreTileTest {
  private static final List<VectorMetric> METRICS =
      List.of(
          new Dot(),
          new Cosine(),
          new Pearson(),
          new Covariance(),
          new Jaccard(),
          new Euclidean(),
          SumOfDifferences.SQUARED_EUCLIDEAN,
          SumOfDifferences.MANHATTAN,
          new ExponentialKernel(SumOfDifferences.SQUARED_EUCLIDEAN, 0.05),
          new ExponentialKernel(SumOfDifferences.SQUARED_EUCLIDEAN, 1e13),
          new ExponentialKernel(SumOfDifferences.MANHATTAN, 0.3),
          new Matern(0.5, 2),
          new Matern(1.5, 0.1),
          new Matern(2.5, 1e-6),
          new Polynomial(3, 0.1, 1),
          new Polynomial(2, 0.5, -1),
          new Chebyshev(),
          new Hamming(),
          new BrayCurtis(),
          Minkowski.of(3),
          Minkowski.of(0.7),
          Minkowski.of(400.5),
          new Haversine());

  @Test
  void theLoadedLibraryMatchesTheReference() {
    assumeTrue(NativeLibrary.get() != null);
    check(NativeLibrary.get(), 1);
  }

  @Test
  void everyInstructionSetOfThisCpuPassesTheSanitizers() throws Exception {
    ReplayedLibrary.sanitized(library -> check(library, 5));
  }

  @Tag("release")
  @Test
  void armMatchesTheReferenceUnderEmulation() throws Exception {
    ReplayedLibrary.onArm(library -> check(library, 5));
  }

  /** Takes every so many of the combinations of a metric and some data. */
  private static void check(NativeLibrary library, int step) {
    Random random = new Random(23);
    AwkwardData[] kinds = AwkwardData.values();
    for (int trial = 0; trial < METRICS.size() * kinds.length; trial += step) {
      VectorMetric metric = METRICS.get(trial / kinds.length);
      AwkwardData kind = kinds[trial % kinds.length];
      int count = 20 + random.nextInt(110);
      double[][] values =
          kind.rows(
              count,
              metric instanceof Haversine ? 2 : new int[] {2, 5, 9, 40}[random.nextInt(4)],
              random);
      Vector[] rows =
          Arrays.stream(values)
              .map(
                  row ->
                      metric.prepare(
                          Vector.dense(
                              metric instanceof Haversine
                                  ? new double[] {40 * row[0] % 90, 170 * row[1] % 180}
                                  : row)))
              .toArray(Vector[]::new);
      DenseSums.Rows source = (row, unused) -> rows[row].values();
      ScoreTile tile =
          ScoreTile.of(library, metric.formula(rows[0].length()), rows[0].length(), source, source);
      double[][] scores = tile.store(new Rectangle(0, count, 0, count), new double[0][]);
      for (int i = 0; i < count; i++) {
        for (int j = 0; j < count; j++) {
          double expected = metric.score(rows[i], rows[j]);
          boolean close =
              Double.compare(scores[i][j], expected) == 0
                  || Math.abs(scores[i][j] - expected)
                      <= tile.formula().errorNear(expected) + 1e-300;
          if (!close || Double.compare(scores[i][j], scores[j][i]) != 0) {
            throw new AssertionError(
                "%s on %s: %s and %s, not %s"
                    .formatted(tile.formula(), kind, scores[i][j], scores[j][i], expected));
          }
        }
      }
      if (kind == AwkwardData.NORMAL || kind == AwkwardData.COUNTS || step > 1) {
        checkReductions(tile, scores, random);
      }
    }
  }

  private static void checkReductions(ScoreTile tile, double[][] scores, Random random) {
    int count = scores.length;
    int from = random.nextInt(count / 2);
    Rectangle area =
        new Rectangle(from, count - random.nextInt(5), from + random.nextInt(count / 2), count);
    double[][] weights = BruteForce.gaussian(count, new int[] {1, 2, 9}[random.nextInt(3)], count);
    checkProduct(tile.multiply(area, weights, true, false), scores, weights, score -> score, 0);
    checkProduct(
        tile.multiply(new Rectangle(from, count, from, count), weights, true, true),
        scores,
        weights,
        score -> score,
        0.5);
    ScoreTile.Totals exponentials = tile.multiplyExponentials(area, weights, true, -0.3);
    if (!exponentials.nearRangeEnd()) {
      checkProduct(exponentials, scores, weights, score -> Math.exp(-0.3 * score), 0);
    }
    ScoreTile.Totals summary = tile.summarise(area, true);
    for (int row = area.rowFrom(); row < area.rowTo(); row++) {
      checkSummary(
          summary.rows(),
          row - area.rowFrom(),
          Arrays.stream(scores[row], Math.min(count, Math.max(row + 1, area.columnFrom())), count));
    }
    for (int column = area.columnFrom(); column < count; column++) {
      checkSummary(
          summary.columns(),
          column - area.columnFrom(),
          Arrays.stream(scores[column], from, Math.min(column, area.rowTo())));
    }
  }

  private static void checkSummary(double[][] fields, int at, DoubleStream scores) {
    DoubleSummaryStatistics expected =
        scores.filter(score -> !Double.isNaN(score)).summaryStatistics();
    assertThat(new double[] {fields[0][at], fields[2][at] + 0.0, fields[3][at] + 0.0})
        .containsExactly(
            (double) expected.getCount(), expected.getMin() + 0.0, expected.getMax() + 0.0);
    assertClose(
        fields[1][at],
        expected.getSum(),
        Math.abs(expected.getMin()) + Math.abs(expected.getMax()));
  }

  private static void checkProduct(
      ScoreTile.Totals totals,
      double[][] scores,
      double[][] weights,
      DoubleUnaryOperator term,
      double diagonal) {
    double[][] found = new double[weights.length][scores.length];
    totals.addTo(found);
    Rectangle area = totals.area();
    for (int v = 0; v < weights.length; v++) {
      double[] expected = new double[scores.length];
      double size = 0;
      for (int i = area.rowFrom(); i < area.rowTo(); i++) {
        for (int j = Math.max(diagonal > 0 ? i : i + 1, area.columnFrom());
            j < area.columnTo();
            j++) {
          double value =
              Double.isNaN(scores[i][j])
                  ? 0
                  : term.applyAsDouble(scores[i][j]) * (i == j ? diagonal : 1);
          expected[i] += value * weights[v][j];
          expected[j] += value * weights[v][i];
          size = Math.max(size, Math.abs(value));
        }
      }
      for (int i = 0; i < expected.length; i++) {
        assertClose(found[v][i], expected[i], size);
      }
    }
  }

  private static void assertClose(double found, double expected, double size) {
    if (Double.isFinite(expected) && !(Math.abs(found - expected) <= 1e-11 * size + 1e-300)) {
      throw new AssertionError(found + " is not " + expected);
    }
  }
}
