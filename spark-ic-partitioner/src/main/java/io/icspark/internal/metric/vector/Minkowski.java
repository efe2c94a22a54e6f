package io.icspark.internal.metric.vector;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.kernel.TileFormula;
import io.icspark.internal.kernel.TileFormula.Finish;
import io.icspark.internal.kernel.TileFormula.Terms;
import io.icspark.internal.metric.VectorMetric;
import org.jspecify.annotations.Nullable;

/** The distance (Σ|x − y|^p)^(1/p). */
public final class Minkowski extends DirectDistance {
  /** Up to here, a whole power is faster by multiplication. */
  private static final int MAX_MULTIPLIED = 16;

  private final double p;

  /** The powers 1 and 2 have tuned metrics of their own. */
  public static VectorMetric of(double p) {
    require(
        p > 0 && Double.isFinite(p),
        "p must be positive and finite, but is %s; for infinity, use chebyshev",
        p);
    return p == 1 ? SumOfDifferences.MANHATTAN : p == 2 ? new Euclidean() : new Minkowski(p);
  }

  private Minkowski(double p) {
    this.p = p;
  }

  @Override
  protected double distance(double[] x, double[] y) {
    double sum = sumOfPowers(x, y, 1);
    if (sum > 0x1p-900 && sum <= Double.MAX_VALUE) {
      return StrictMath.pow(sum, 1 / p);
    }
    // The powers have left the range. Relative to the largest difference they cannot.
    double largest = Chebyshev.largestDifference(x, y);
    return largest == 0 || Double.isInfinite(largest)
        ? largest
        : largest * StrictMath.pow(sumOfPowers(x, y, largest), 1 / p);
  }

  /** A smaller power could take a root past float64's range. */
  @Override
  public @Nullable TileFormula formula(int length) {
    return p < 0.05 ? null : new TileFormula(Terms.POWERS, Finish.LINEAR, 1, 0, p);
  }

  private double sumOfPowers(double[] x, double[] y, double unit) {
    double sum = 0;
    for (int k = 0; k < x.length; k++) {
      sum += power(Math.abs(x[k] - y[k]) / unit);
    }
    return sum;
  }

  private double power(double base) {
    if (p > MAX_MULTIPLIED || p != (int) p) {
      return StrictMath.pow(base, p);
    }
    double product = base;
    for (int factor = 1; factor < (int) p; factor++) {
      product *= base;
    }
    return product;
  }
}
