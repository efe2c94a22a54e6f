package io.icspark.internal.metric.vector;

import io.icspark.internal.kernel.TileFormula;
import io.icspark.internal.kernel.TileFormula.Finish;
import io.icspark.internal.kernel.TileFormula.Terms;

/** The distance max |x − y|. */
public final class Chebyshev extends DirectDistance {
  @Override
  protected double distance(double[] x, double[] y) {
    return largestDifference(x, y);
  }

  @Override
  public TileFormula formula(int length) {
    return TileFormula.of(Terms.LARGEST, Finish.LINEAR);
  }

  static double largestDifference(double[] x, double[] y) {
    double largest = 0;
    for (int k = 0; k < x.length; k++) {
      largest = Math.max(largest, Math.abs(x[k] - y[k]));
    }
    return largest;
  }
}
