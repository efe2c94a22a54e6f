package io.icspark.internal.metric.vector;

import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.SumRow;
import io.icspark.internal.metric.VectorMetric;

/** x·y / √(x·x × y·y), clamped to ±1. */
public class Cosine extends VectorMetric {
  public Cosine() {
    super(Sum.PRODUCTS);
  }

  @Override
  public double merit(double sum, Vector x, Vector y) {
    return clamp(sum / Math.sqrt(x.squares() * y.squares()));
  }

  @Override
  public void merits(SumRow row, double[] out) {
    double[] sums = row.sums();
    double[] columnSquares = row.columnSquares();
    double squares = row.vector().squares();
    for (int j = row.from(), to = row.to(); j < to; j++) {
      out[j] = sums[j] / Math.sqrt(squares * columnSquares[j]);
    }
    for (int j = row.from(), to = row.to(); j < to; j++) {
      out[j] = clamp(out[j]);
    }
  }

  @Override
  public Proxy proxy() {
    return Proxy.COSINE;
  }

  @Override
  public double bestMerit(Vector x, double sharedNorm, double partnerNorm) {
    return sharedNorm / Math.sqrt(x.squares());
  }

  private static double clamp(double cosine) {
    return cosine > 1 ? 1 : cosine < -1 ? -1 : cosine;
  }
}
