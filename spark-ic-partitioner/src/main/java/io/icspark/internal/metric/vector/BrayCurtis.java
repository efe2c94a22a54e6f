package io.icspark.internal.metric.vector;

import io.icspark.internal.kernel.TileFormula;
import io.icspark.internal.kernel.TileFormula.Finish;
import io.icspark.internal.kernel.TileFormula.Terms;

/** The distance Σ|x − y| / Σ|x + y|. */
public final class BrayCurtis extends DirectDistance {
  @Override
  protected double distance(double[] x, double[] y) {
    double ratio = ratio(x, y, 1);
    return Double.isFinite(ratio) ? ratio : ratio(x, y, 0x1p-64);
  }

  @Override
  public TileFormula formula(int length) {
    return TileFormula.of(Terms.RATIO, Finish.LINEAR);
  }

  /** NaN if a sum overflows. */
  private static double ratio(double[] x, double[] y, double scale) {
    double differences = 0;
    double sums = 0;
    for (int k = 0; k < x.length; k++) {
      differences += Math.abs(x[k] * scale - y[k] * scale);
      sums += Math.abs(x[k] * scale + y[k] * scale);
    }
    return Double.isFinite(sums) ? differences / sums : Double.NaN;
  }
}
