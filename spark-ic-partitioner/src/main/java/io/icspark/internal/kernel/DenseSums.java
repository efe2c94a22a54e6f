package io.icspark.internal.kernel;

import static io.icspark.internal.kernel.Kernel.PADDING;
import static io.icspark.internal.kernel.Kernel.STRIP;

import org.jspecify.annotations.Nullable;

/**
 * Float64 sums of a strip of rows against a panel of columns, which stays packed while it serves.
 */
public final class DenseSums {
  // From experiment: a packed panel should fit L2, and a strip L1.
  private static final int PANEL_VALUES = 75_000;
  private static final int MAX_WIDTH = 480;

  /** Gives a row's values, in the scratch array or in one of its own. */
  public interface Rows {
    double[] values(int row, double[] scratch);
  }

  private final Kernel kernel;
  private final int length;
  private final Rows rows;
  private final Rows columns;
  private final double[][] strip = new double[STRIP][];
  private double[][] scratch = {};
  private double[][] sums = {};
  private Kernel.@Nullable DoublePanel panel;
  private int firstColumn;
  private int endColumn;
  private int firstRow;

  public DenseSums(Kernel kernel, int length, Rows rows) {
    this(kernel, length, rows, rows);
  }

  public DenseSums(Kernel kernel, int length, Rows rows, Rows columns) {
    this.columns = columns;
    this.kernel = kernel;
    this.length = length;
    this.rows = rows;
  }

  /** The columns in a panel of floating-point rows of this length. */
  public static int width(int length) {
    return Math.max(
        PADDING, Math.min(MAX_WIDTH, PANEL_VALUES / Math.max(1, length) / PADDING * PADDING));
  }

  /**
   * Takes at most a strip and a panel. Fused products are faster, and differ from the reference's
   * in the last digits.
   */
  public void compute(
      Sum sum, boolean fused, int rowFrom, int rowTo, int columnFrom, int columnTo) {
    if (panel == null) {
      scratch = new double[STRIP][length];
      sums = new double[STRIP][width(length) + PADDING];
    }
    if (panel == null || columnFrom < firstColumn || columnTo > endColumn) {
      firstColumn = columnFrom;
      endColumn = columnTo;
      panel =
          kernel.doublePanel(
              j -> columns.values(columnFrom + j, scratch[0]), columnTo - columnFrom, length);
    }
    firstRow = rowFrom;
    for (int i = 0; i < STRIP; i++) {
      strip[i] = rowFrom + i < rowTo ? rows.values(rowFrom + i, scratch[i]) : strip[0];
    }
    if (fused) {
      panel.fusedProducts(strip, columnFrom - firstColumn, columnTo - firstColumn, sums);
    } else {
      panel.sums(sum, strip, columnFrom - firstColumn, columnTo - firstColumn, sums);
    }
  }

  /** The column whose sums are at index 0. */
  public int firstColumn() {
    return firstColumn;
  }

  public double[] of(int row) {
    return sums[row - firstRow];
  }
}
