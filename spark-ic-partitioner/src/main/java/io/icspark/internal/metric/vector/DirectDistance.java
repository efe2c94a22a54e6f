package io.icspark.internal.metric.vector;

import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;

/**
 * A distance that is none of the reference's sums. Without a {@link #formula} it is computed pair
 * by pair. A dimension in which both rows are zero must add nothing to it, since sparse rows leave
 * those out.
 */
public abstract class DirectDistance extends VectorMetric {
  protected DirectDistance() {
    super(Sum.NONE);
  }

  protected abstract double distance(double[] x, double[] y);

  @Override
  public final double merit(double sum, Vector x, Vector y) {
    return -distance(x.alignedValues(y), y.alignedValues(x));
  }

  @Override
  public final boolean lowerIsBetter() {
    return true;
  }
}
