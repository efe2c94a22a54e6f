package io.icspark.internal.kernel;

import static io.icspark.internal.kernel.Kernel.PADDING;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The reference's sums of a strip of rows against a panel of columns, which stays packed while it
 * serves. Without native code it takes them in loops of the form that {@link Kernel} describes.
 */
public final class DenseSums {
  /** The most rows in a strip. */
  public static final int HEIGHT = 96;

  // From experiment: a packed panel should fit L2.

  private static final int PANEL_VALUES = 75_000;
  private static final int MAX_WIDTH = 480;

  /** Gives a row's values, in the scratch array or in one of its own. */
  public interface Rows {
    double[] values(int row, double[] scratch);
  }

  private final Sum sum;
  private final int length;
  private final Rows rows;
  private final Rows columns;
  private @Nullable ScoreTile tile;
  private double[][] scratch = {};

  /** Each dimension's values, and three dimensions of zeros. */
  private double[][] panel = {};

  private double[][] sums = {};

  private int firstColumn;
  private int endColumn;
  private int firstRow;

  public DenseSums(@Nullable NativeLibrary library, Sum sum, int length, Rows rows, Rows columns) {
    ScoreTile fused = ScoreTile.of(library, TileFormula.of(sum), length, rows, columns);
    tile = fused == null ? null : fused.direct(true);
    this.sum = sum;
    this.length = length;
    this.rows = rows;
    this.columns = columns;
  }

  /** Allows products that differ from the reference's in their last digits, and returns this. */
  public DenseSums fused() {
    tile = tile == null ? null : tile.direct(false);
    return this;
  }

  /** The columns in a panel of floating-point rows of this length. */
  public static int width(int length) {
    return Math.max(
        PADDING, Math.min(MAX_WIDTH, PANEL_VALUES / Math.max(1, length) / PADDING * PADDING));
  }

  /** Takes at most a strip and a panel. */
  public void compute(Rectangle area) {
    firstRow = area.rowFrom();
    if (tile != null) {
      firstColumn = area.columnFrom();
      sums = tile.store(area, sums);
      return;
    }
    if (area.columnFrom() < firstColumn || area.columnTo() > endColumn) {
      pack(area);
    }
    int from = area.columnFrom() - firstColumn;
    int to = area.columnTo() - firstColumn;
    for (int row = firstRow; row < area.rowTo(); row += 2) {
      double[] x = rows.values(row, scratch[0]);
      double[] y = row + 1 < area.rowTo() ? rows.values(row + 1, scratch[1]) : x;
      Arrays.fill(of(row), from, to, 0);
      Arrays.fill(of(row + 1), from, to, 0);
      for (int k = 0; k < length; k += 4) {
        if (sum == Sum.PRODUCTS) {
          addProducts(x, y, k, from, to, of(row), of(row + 1));
        } else {
          addDifferences(x, k, from, to, of(row));
          addDifferences(y, k, from, to, of(row + 1));
        }
      }
    }
  }

  /** The column whose sums are at index 0. */
  public int firstColumn() {
    return firstColumn;
  }

  public double[] of(int row) {
    return sums[row - firstRow];
  }

  private void pack(Rectangle area) {
    firstColumn = area.columnFrom();
    endColumn = area.columnTo();
    scratch = new double[2][length];
    panel = new double[length + 3 + HEIGHT][Kernel.inWholeLines(area.width(), Double.BYTES)];
    sums = Arrays.copyOfRange(panel, length + 3, panel.length);
    for (int j = 0; j < area.width(); j++) {
      double[] column = columns.values(firstColumn + j, scratch[0]);
      for (int k = 0; k < length; k++) {
        panel[k][j] = column[k];
      }
    }
  }

  private void addProducts(
      double[] x, double[] y, int k, int from, int to, double[] p, double[] q) {
    double x0 = x[k], x1 = at(x, k + 1), x2 = at(x, k + 2), x3 = at(x, k + 3);
    double y0 = y[k], y1 = at(y, k + 1), y2 = at(y, k + 2), y3 = at(y, k + 3);
    double[] b0 = panel[k], b1 = panel[k + 1], b2 = panel[k + 2], b3 = panel[k + 3];
    for (int j = from; j < to; j++) {
      double c0 = b0[j], c1 = b1[j], c2 = b2[j], c3 = b3[j];
      p[j] = p[j] + x0 * c0 + x1 * c1 + x2 * c2 + x3 * c3;
      q[j] = q[j] + y0 * c0 + y1 * c1 + y2 * c2 + y3 * c3;
    }
  }

  private void addDifferences(double[] x, int k, int from, int to, double[] p) {
    double x0 = x[k], x1 = at(x, k + 1), x2 = at(x, k + 2), x3 = at(x, k + 3);
    double[] b0 = panel[k], b1 = panel[k + 1], b2 = panel[k + 2], b3 = panel[k + 3];
    if (sum == Sum.SQUARED_DIFFERENCES) {
      for (int j = from; j < to; j++) {
        double d0 = x0 - b0[j], d1 = x1 - b1[j], d2 = x2 - b2[j], d3 = x3 - b3[j];
        p[j] = p[j] + d0 * d0 + d1 * d1 + d2 * d2 + d3 * d3;
      }
    } else {
      for (int j = from; j < to; j++) {
        double d0 = x0 - b0[j], d1 = x1 - b1[j], d2 = x2 - b2[j], d3 = x3 - b3[j];
        p[j] = p[j] + Math.abs(d0) + Math.abs(d1) + Math.abs(d2) + Math.abs(d3);
      }
    }
  }

  /** Past the end both sides hold zeros, which add nothing to any sum. */
  private static double at(double[] values, int index) {
    return index < values.length ? values[index] : 0;
  }
}
