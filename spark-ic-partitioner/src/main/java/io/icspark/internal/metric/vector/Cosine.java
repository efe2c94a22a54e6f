package io.icspark.internal.metric.vector;

import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.TileFormula;
import io.icspark.internal.kernel.TileFormula.Finish;
import io.icspark.internal.kernel.TileFormula.Terms;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;

/** x·y / √(x·x × y·y), clamped to ±1. */
public class Cosine extends VectorMetric {
  public Cosine() {
    super(Sum.PRODUCTS, Proxy.COSINE);
  }

  @Override
  public double merit(double sum, Vector x, Vector y) {
    double cosine = sum / Math.sqrt(x.squares() * y.squares());
    return cosine > 1 ? 1 : cosine < -1 ? -1 : cosine;
  }

  @Override
  public double bestMerit(Vector x, double sharedNorm, double partnerNorm) {
    return sharedNorm / Math.sqrt(x.squares());
  }

  @Override
  public TileFormula formula(int length) {
    return TileFormula.of(Terms.PRODUCTS, Finish.COSINE);
  }
}
