package io.icspark.internal.metric.vector;

import io.icspark.internal.kernel.TileFormula;
import io.icspark.internal.kernel.TileFormula.Finish;
import io.icspark.internal.kernel.TileFormula.Terms;

/** The number of positions that differ. */
public final class Hamming extends DirectDistance {
  @Override
  protected double distance(double[] x, double[] y) {
    int count = 0;
    for (int k = 0; k < x.length; k++) {
      count += x[k] == y[k] ? 0 : 1;
    }
    return count;
  }

  @Override
  public TileFormula formula(int length) {
    return TileFormula.of(Terms.UNEQUAL, Finish.LINEAR);
  }
}
