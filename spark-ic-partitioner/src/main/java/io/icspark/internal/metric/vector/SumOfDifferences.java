package io.icspark.internal.metric.vector;

import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.TileFormula;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;

/** A distance that is one of the kernel's sums as it stands. */
public final class SumOfDifferences extends VectorMetric {
  public static final VectorMetric MANHATTAN =
      new SumOfDifferences(Sum.ABSOLUTE_DIFFERENCES, Proxy.MANHATTAN);
  public static final VectorMetric SQUARED_EUCLIDEAN =
      new SumOfDifferences(Sum.SQUARED_DIFFERENCES, Proxy.SQUARED_DISTANCE);

  private SumOfDifferences(Sum sum, Proxy proxy) {
    super(sum, proxy);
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
  public TileFormula formula(int length) {
    return TileFormula.of(sum());
  }
}
