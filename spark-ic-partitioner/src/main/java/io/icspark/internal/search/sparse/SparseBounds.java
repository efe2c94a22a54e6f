package io.icspark.internal.search.sparse;

import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.metric.vector.Overlap;
import io.icspark.internal.search.VectorPanels;
import java.util.Arrays;

/**
 * Bounds from inverted lists, for sparse rows whose reference also sums over the dimensions that
 * only one row stores: distances, and products of centred rows.
 *
 * <p>A row x is e + s, where e is its value at the dimensions that it does not store, and s is
 * sparse. The lists give s·t. A squared distance is then |s|² + |t|² − 2s·t, and a product is s·t +
 * e·Σt + f·Σs + length·e·f. Both round otherwise than the reference, which {@link #epsilon} allows
 * for, relative to the sizes of those terms.
 */
public final class SparseBounds implements PanelScorer {
  private final VectorPanels exact;
  private final VectorPanels products;
  private final double epsilon;
  private final double[] squares;
  private final double[] defaults;
  private final double[] totals;

  /** At least |x|, |s| and the norm of the constant part. */
  private final double[] sizes;

  /** Two of these turn a product into a merit. */
  private final double[] factors;

  /**
   * Products of rows whose default value is zero come exactly from the lists, and need no bound.
   */
  public static boolean helps(VectorPanels rows) {
    return switch (rows.metric.proxy()) {
      case DISTANCE, SQUARED_DISTANCE -> true;
      case COSINE, PRODUCT -> rows.centred;
      case MANHATTAN, NONE -> false;
    };
  }

  public SparseBounds(VectorPanels exact) {
    this.exact = exact;
    Vector[] sparse =
        Arrays.stream(exact.vectors).map(Vector::lessDefaultValue).toArray(Vector[]::new);
    products = new VectorPanels(new Overlap(), sparse, exact.options);
    epsilon = (Arrays.stream(sparse).mapToInt(Vector::stored).max().orElse(0) + 16) * 0x1p-49;
    squares = Arrays.stream(sparse).mapToDouble(s -> Sum.PRODUCTS.of(s, s)).toArray();
    defaults = Arrays.stream(exact.vectors).mapToDouble(Vector::defaultValue).toArray();
    totals = Arrays.stream(sparse).mapToDouble(s -> Arrays.stream(s.values()).sum()).toArray();
    sizes = new double[sparse.length];
    Arrays.setAll(
        sizes, i -> Math.sqrt(squares[i]) + Math.abs(defaults[i]) * Math.sqrt(exact.length));
    boolean cosine = exact.metric.proxy() == VectorMetric.Proxy.COSINE;
    double divisor = exact.metric.productPerMerit(exact.length);
    factors =
        Arrays.stream(exact.vectors)
            .mapToDouble(x -> 1 / Math.sqrt(cosine ? x.squares() : divisor))
            .toArray();
  }

  @Override
  public double merit(int row, int column) {
    return exact.merit(row, column);
  }

  @Override
  public int width() {
    return products.width();
  }

  @Override
  public boolean bounds(int row, int offset, int from, int to, double sign, double[] out) {
    products.merits(row, offset, from, to, out);
    if (exact.metric.sum() == Sum.PRODUCTS) {
      double total = totals[row] + exact.length * defaults[row];
      double error = epsilon * sizes[row];
      for (int j = from, column = offset + from; j < to; j++, column++) {
        double product = out[j] + defaults[row] * totals[column] + total * defaults[column];
        out[j] = (sign * product + error * sizes[column]) * factors[row] * factors[column];
      }
      return true;
    }
    boolean rooted = exact.metric.proxy() == VectorMetric.Proxy.DISTANCE;
    double shrink = 1 - sign * epsilon;
    for (int j = from; j < to; j++) {
      double squared = (squares[row] + squares[offset + j]) * shrink - 2 * out[j];
      squared = (Math.abs(squared) + squared) * 0.5;
      out[j] = -sign * (rooted ? Math.sqrt(squared) : squared);
    }
    return true;
  }
}
