package io.icspark.internal.metric.vector;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.TileFormula;
import io.icspark.internal.kernel.TileFormula.Finish;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;

/**
 * exp(−gamma × a distance's sum): RBF on the squared Euclidean distance, and Laplacian on the
 * Manhattan. It ranks by that sum, which still tells pairs apart when their scores underflow to
 * zero.
 */
public final class ExponentialKernel extends VectorMetric {
  private final VectorMetric distance;

  private final double gamma;

  public ExponentialKernel(VectorMetric distance, double gamma) {
    super(distance.sum(), distance.proxy());
    require(
        gamma > 0 && Double.isFinite(gamma), "gamma must be positive and finite, but is %s", gamma);
    this.distance = distance;

    this.gamma = gamma;
  }

  @Override
  public double merit(double sum, Vector x, Vector y) {
    return distance.merit(sum, x, y);
  }

  @Override
  public double scoreOfMerit(double merit) {
    return StrictMath.exp(gamma * merit);
  }

  @Override
  public double meritOfScore(double score, int direction) {
    // The margin covers the rounding of exp, which is coarse near 1 and near 0.
    double widened = score * (1 + direction * 1e-12) + direction * 1e-320;
    if (widened <= 0 || widened >= 1) {
      return widened <= 0 ? Double.NEGATIVE_INFINITY : 0;
    }
    return Math.log(widened) / gamma;
  }

  @Override
  public void toRoundedScores(double[] merits, int count, Kernel kernel) {
    kernel.exp(merits, 0, count, gamma);
  }

  @Override
  public TileFormula formula(int length) {
    return new TileFormula(TileFormula.of(sum()).terms(), Finish.EXPONENTIAL, gamma, 0, 1);
  }
}
