package io.icspark.internal.metric.vector;

import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;

/** The dimensions in which both rows are one, for rows that are zero at the others. */
public final class Overlap extends VectorMetric {
  public Overlap() {
    super(Sum.PRODUCTS);
  }

  @Override
  public double merit(double shared, Vector x, Vector y) {
    return shared;
  }

  @Override
  public double bestMerit(Vector x, double sharedNorm, double partnerNorm) {
    return sharedNorm * sharedNorm;
  }
}
