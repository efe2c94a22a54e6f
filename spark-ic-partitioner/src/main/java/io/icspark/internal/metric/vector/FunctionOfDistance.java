package io.icspark.internal.metric.vector;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.util.Sorted;

/**
 * A score that only rises, or only falls, with the Euclidean distance of the prepared rows. It
 * ranks by that distance, and so has all its routes.
 */
abstract class FunctionOfDistance extends VectorMetric {
  private final Euclidean euclidean = new Euclidean();

  FunctionOfDistance() {
    super(Sum.SQUARED_DIFFERENCES, Proxy.DISTANCE);
  }

  abstract double ofDistance(double distance);

  @Override
  public final double merit(double sum, Vector x, Vector y) {
    return euclidean.merit(sum, x, y);
  }

  @Override
  public final double scoreOfMerit(double merit) {
    return ofDistance(0 - merit);
  }

  /** Bisects the distances. The margin covers the function's rounding, which is not monotonic. */
  @Override
  public final double meritOfScore(double score, int direction) {
    double better = lowerIsBetter() ? -1 : 1;
    double wanted =
        better * score + direction * (Math.min(Math.abs(score), Double.MAX_VALUE) * 1e-12 + 1e-300);
    long infinity = Double.doubleToLongBits(Double.POSITIVE_INFINITY);
    long firstWorse =
        Sorted.first(
            0, infinity, bits -> better * ofDistance(Double.longBitsToDouble(bits)) < wanted);
    return -Double.longBitsToDouble(direction > 0 ? Math.max(0, firstWorse - 1) : firstWorse);
  }

  @Override
  public void toRoundedScores(double[] merits, int count, Kernel kernel) {
    for (int i = 0; i < count; i++) {
      merits[i] = scoreOfMerit(merits[i]);
    }
  }
}
