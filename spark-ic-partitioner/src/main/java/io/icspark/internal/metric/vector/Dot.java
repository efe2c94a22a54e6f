package io.icspark.internal.metric.vector;

import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.TileFormula;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;

/** x·y. */
public final class Dot extends VectorMetric {
  public Dot() {
    super(Sum.PRODUCTS, Proxy.PRODUCT);
  }

  @Override
  public double merit(double sum, Vector x, Vector y) {
    return x.unscale(sum, y);
  }

  @Override
  public double bestMerit(Vector x, double sharedNorm, double partnerNorm) {
    return sharedNorm * partnerNorm;
  }

  @Override
  public TileFormula formula(int length) {
    return TileFormula.of(Sum.PRODUCTS);
  }
}
