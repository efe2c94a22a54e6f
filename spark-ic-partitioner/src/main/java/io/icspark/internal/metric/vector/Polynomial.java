package io.icspark.internal.metric.vector;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.TileFormula;
import io.icspark.internal.kernel.TileFormula.Finish;
import io.icspark.internal.kernel.TileFormula.Terms;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;

/** (gamma × x·y + coef0) to the power of the degree. */
public final class Polynomial extends VectorMetric {
  private static final int MAX_DEGREE = 1000;

  private final int degree;
  private final double gamma;
  private final double coef0;

  public Polynomial(int degree, double gamma, double coef0) {
    super(Sum.PRODUCTS);

    require(
        degree >= 1 && degree <= MAX_DEGREE,
        "degree must be from 1 to %s, but is %s",
        MAX_DEGREE,
        degree);
    require(Double.isFinite(gamma), "gamma must be finite, but is %s", gamma);
    require(Double.isFinite(coef0), "coef0 must be finite, but is %s", coef0);
    this.degree = degree;
    this.gamma = gamma;
    this.coef0 = coef0;
  }

  @Override
  public double merit(double sum, Vector x, Vector y) {
    return StrictMath.pow(gamma * x.unscale(sum, y) + coef0, degree);
  }

  @Override
  public TileFormula formula(int length) {
    return new TileFormula(Terms.PRODUCTS, Finish.POLYNOMIAL, gamma, coef0, degree);
  }
}
