package io.icspark.internal.metric.vector;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.kernel.TileFormula;
import io.icspark.internal.kernel.TileFormula.Finish;
import io.icspark.internal.kernel.TileFormula.Terms;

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
    double t = Math.min(MAX_EXPONENT, distance / length * Math.sqrt(2 * nu));
    return (nu == 0.5 ? 1 : nu == 1.5 ? 1 + t : 1 + t + t * t / 3) * StrictMath.exp(-t);
  }

  @Override
  public TileFormula formula(int dimensions) {
    return new TileFormula(
        Terms.SQUARES,
        Finish.MATERN,
        Math.sqrt(2 * nu) / length,
        nu == 0.5 ? 0 : 1,
        nu == 2.5 ? 1.0 / 3 : 0);
  }
}
