package io.icspark.internal.metric.vector;

/** The distance max |x − y|. */
public final class Chebyshev extends DirectDistance {
  @Override
  protected double distance(double[] x, double[] y) {
    return largestDifference(x, y);
  }

  static double largestDifference(double[] x, double[] y) {
    double largest = 0;
    for (int k = 0; k < x.length; k++) {
      largest = Math.max(largest, Math.abs(x[k] - y[k]));
    }
    return largest;
  }
}
