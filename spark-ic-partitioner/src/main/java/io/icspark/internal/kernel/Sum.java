package io.icspark.internal.kernel;

/** The inner loops that have SIMD tiles. Each adds its terms in dimension order. */
public enum Sum {
  PRODUCTS,
  SQUARED_DIFFERENCES,
  ABSOLUTE_DIFFERENCES,

  /** No sum is taken: the metric computes its merit from the two vectors, pair by pair. */
  NONE;

  /** The room that {@link Kernel#sums} needs. */
  public static final int SCRATCH = 256;

  public double of(Vector x, Vector y) {
    if (this == NONE) {
      return 0;
    }
    if (x.indices() != null && y.indices() != null) {
      return ofSparse(x, x.indices(), y, y.indices());
    }
    return addTerms(0, x, y, 0);
  }

  /** Goes on with the sum of two dense rows, from one dimension to the last. */
  public double addTerms(double sum, Vector x, Vector y, int from) {
    for (int k = from, length = x.length(); k < length; k++) {
      sum += term(x.get(k), y.get(k));
    }
    return sum;
  }

  void ofFour(Vector x, Vector a, Vector b, Vector c, Vector d, double[] sums) {
    double p = 0;
    double q = 0;
    double r = 0;
    double s = 0;
    for (int k = 0, length = x.length(); k < length; k++) {
      double own = x.get(k);
      p += term(own, a.get(k));
      q += term(own, b.get(k));
      r += term(own, c.get(k));
      s += term(own, d.get(k));
    }
    sums[0] = p;
    sums[1] = q;
    sums[2] = r;
    sums[3] = s;
  }

  private double term(double a, double b) {
    if (this == PRODUCTS) {
      return a * b;
    }
    return this == SQUARED_DIFFERENCES ? (a - b) * (a - b) : Math.abs(a - b);
  }

  /** Merges the stored entries; the dimensions that neither vector stores come last, together. */
  private double ofSparse(Vector x, int[] xIndices, Vector y, int[] yIndices) {
    double sum = 0;
    int i = 0;
    int j = 0;
    int visited = 0;
    for (; i < xIndices.length || j < yIndices.length; visited++) {
      int xIndex = i < xIndices.length ? xIndices[i] : Integer.MAX_VALUE;
      int yIndex = j < yIndices.length ? yIndices[j] : Integer.MAX_VALUE;
      double a = xIndex <= yIndex ? x.values()[i++] : x.defaultValue();
      double b = yIndex <= xIndex ? y.values()[j++] : y.defaultValue();
      sum += term(a, b);
    }
    return sum + (x.length() - visited) * term(x.defaultValue(), y.defaultValue());
  }
}
