package io.icspark.internal.search.sparse;

import static io.icspark.internal.kernel.Kernel.PADDING;

import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.Strip;
import io.icspark.internal.search.VectorPairs;
import io.icspark.internal.search.filter.Float64Prefilter;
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
public final class SparseBounds implements Float64Prefilter {
  private final VectorPairs pairs;
  private final double sign;
  private final double epsilon;
  private final Terms rows;
  private final Terms columns;
  private final SparsePanel[] panels;
  private final double[] bounds;

  /** For each row of one side, what the formulas need. */
  private final class Terms {
    final Vector[] sparse;
    final double[] squares;
    final double[] elsewhere;
    final double[] totals;

    /** At least |x|, |s| and the norm of the constant part. */
    final double[] sizes;

    /** Two of these turn a product into a merit. */
    final double[] factors;

    Terms(Vector[] vectors) {
      sparse = Arrays.stream(vectors).map(Vector::lessElsewhere).toArray(Vector[]::new);
      squares = Arrays.stream(sparse).mapToDouble(s -> Sum.PRODUCTS.of(s, s)).toArray();
      elsewhere = Arrays.stream(vectors).mapToDouble(Vector::elsewhere).toArray();
      totals = Arrays.stream(sparse).mapToDouble(s -> Arrays.stream(s.values()).sum()).toArray();
      sizes = new double[vectors.length];
      Arrays.setAll(
          sizes, i -> Math.sqrt(squares[i]) + Math.abs(elsewhere[i]) * Math.sqrt(pairs.length));
      boolean cosine = pairs.metric.proxy() == VectorMetric.Proxy.COSINE;
      double divisor = pairs.metric.productPerMerit(pairs.length);
      factors =
          Arrays.stream(vectors)
              .mapToDouble(x -> 1 / Math.sqrt(cosine ? x.squares() : divisor))
              .toArray();
    }
  }

  /** Products of rows that are zero elsewhere come exactly from the lists, and need no bound. */
  public static boolean helps(VectorPairs pairs) {
    return switch (pairs.metric.proxy()) {
      case DISTANCE -> true;
      case COSINE, PRODUCT -> pairs.centred;
      case SQUARED_DISTANCE, MANHATTAN, NONE -> false;
    };
  }

  public SparseBounds(VectorPairs pairs, double sign) {
    this.pairs = pairs;
    this.sign = sign;
    epsilon = (pairs.mostValues + 16) * 0x1p-49;
    rows = new Terms(pairs.rows);
    columns = pairs.isDiagonal() ? rows : new Terms(pairs.columns);
    panels = new SparsePanel[pairs.panels()];
    bounds = new double[pairs.width + PADDING];
  }

  @Override
  public boolean tryCompute(Strip at) {
    if (at.isSmall()) {
      return false;
    }
    pairs.report(at);
    if (panels[at.panel()] == null) {
      panels[at.panel()] = new SparsePanel(columns.sparse, at.offset(), pairs.columnsIn(at));
    }
    return true;
  }

  @Override
  public double[] bounds(Strip at, int row) {
    panels[at.panel()].products(rows.sparse[row], at.from(row), at.to(), bounds);
    if (pairs.metric.proxy() == VectorMetric.Proxy.DISTANCE) {
      boundDistances(row, at.offset(), at.from(row), at.to());
    } else {
      boundProducts(row, at.offset(), at.from(row), at.to());
    }
    return bounds;
  }

  @Override
  public double sum(int row, int column) {
    return pairs.rescore(row, column);
  }

  private void boundDistances(int row, int offset, int from, int to) {
    double own = rows.squares[row];
    double shrink = 1 - sign * epsilon;
    for (int j = from; j < to; j++) {
      double squared = (own + columns.squares[offset + j]) * shrink - 2 * bounds[j];
      bounds[j] = -sign * Math.sqrt((Math.abs(squared) + squared) * 0.5);
    }
  }

  private void boundProducts(int row, int offset, int from, int to) {
    double elsewhere = rows.elsewhere[row];
    double total = rows.totals[row] + pairs.length * elsewhere;
    double error = epsilon * rows.sizes[row];
    double factor = rows.factors[row];
    for (int j = from; j < to; j++) {
      int column = offset + j;
      double product =
          bounds[j] + elsewhere * columns.totals[column] + total * columns.elsewhere[column];
      bounds[j] =
          (sign * product + error * columns.sizes[column]) * factor * columns.factors[column];
    }
  }
}
