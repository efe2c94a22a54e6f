package io.icspark.internal.metric.vector;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.kernel.Kernel;

/** The Matérn kernel for the half-integers at which it is a polynomial times an exponential. */
public final class Matern extends FunctionOfDistance {
  /** From here on the exponential is zero, and the polynomial must not become infinite. */
  private static final double MAX_EXPONENT = 1000;

  private final double nu;
  private final double length;

  public Matern(double nu, double length) {
    require(
        nu == 0.5 || nu == 1.5 || nu == 2.5,
        "nu must be 0.5, 1.5 or 2.5, but is %s; for infinity, use rbf",
        nu);
    require(
        length > 0 && Double.isFinite(length),
        "length must be positive and finite, but is %s",
        length);
    this.nu = nu;
    this.length = length;
  }

  @Override
  double ofDistance(double distance) {
    double t = exponent(distance);
    return polynomial(t) * StrictMath.exp(-t);
  }

  @Override
  public void toRoundedScores(double[] merits, int count, Kernel kernel) {
    double[] factors = new double[count];
    for (int i = 0; i < count; i++) {
      merits[i] = exponent(-merits[i]);
      factors[i] = polynomial(merits[i]);
    }
    kernel.exp(merits, 0, count, -1);
    for (int i = 0; i < count; i++) {
      merits[i] *= factors[i];
    }
  }

  private double exponent(double distance) {
    return Math.min(MAX_EXPONENT, distance / length * Math.sqrt(2 * nu));
  }

  private double polynomial(double t) {
    return nu == 0.5 ? 1 : nu == 1.5 ? 1 + t : 1 + t + t * t / 3;
  }
}
