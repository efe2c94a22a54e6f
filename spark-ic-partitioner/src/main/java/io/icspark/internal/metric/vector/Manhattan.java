package io.icspark.internal.metric.vector;

import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.SumRow;
import io.icspark.internal.metric.VectorMetric;

/** The distance Σ|x − y|. */
public final class Manhattan extends VectorMetric {
  public Manhattan() {
    super(Sum.ABSOLUTE_DIFFERENCES);
  }

  @Override
  public Vector prepare(Vector row) {
    return row.findExtremes();
  }

  @Override
  public double merit(double sum, Vector x, Vector y) {
    return -sum;
  }

  @Override
  public boolean lowerIsBetter() {
    return true;
  }

  @Override
  public void merits(SumRow row, double[] out) {
    row.scale(-1, out);
  }

  @Override
  public Proxy proxy() {
    return Proxy.MANHATTAN;
  }
}
