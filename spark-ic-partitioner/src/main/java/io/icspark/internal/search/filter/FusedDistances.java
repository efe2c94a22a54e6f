package io.icspark.internal.search.filter;

import io.icspark.internal.kernel.Vector;
import io.icspark.internal.search.VectorPairs;

/**
 * Squared distances of dense rows as one fused product, which is faster than the differences but
 * cancels.
 *
 * <p>For centred rows u and v it gives a·u·v + b(|u|² + |v|²), the product of (a·u, b|u|², 1) and
 * (v, 1, b|v|²).
 */
public final class FusedDistances extends FusedProducts {
  private final double productFactor;
  private final double normFactor;
  private final double[] centre;
  private final double[] rowSquares;
  private final double[] columnSquares;

  public FusedDistances(VectorPairs pairs, double productFactor, double normFactor) {
    super(pairs, pairs.length + 2);
    this.productFactor = productFactor;
    this.normFactor = normFactor;
    centre = pairs.centre();
    rowSquares = VectorPairs.squaredDistances(pairs.rows, centre);
    columnSquares = VectorPairs.squaredDistances(pairs.columns, centre);
  }

  /** The most that |u|² + |v|² can be. */
  public double largestSquares() {
    return VectorPairs.largest(rowSquares) + VectorPairs.largest(columnSquares);
  }

  @Override
  void writeRow(int row, double[] out) {
    expand(pairs.rows[row], productFactor, normFactor * rowSquares[row], 1, out);
  }

  @Override
  void writeColumn(int column, double[] out) {
    expand(pairs.columns[column], 1, 1, normFactor * columnSquares[column], out);
  }

  private void expand(Vector vector, double factor, double first, double second, double[] out) {
    double[] values = vector.values();
    for (int k = 0; k < values.length; k++) {
      out[k] = (values[k] - centre[k]) * factor;
    }
    out[values.length] = first;
    out[values.length + 1] = second;
  }
}
