package io.icspark.internal.metric;

/**
 * The merits of a block's pairs, for a metric that is not one of the kernel's sums. Rows are
 * numbered as in the block. Only {@link #merit} is needed: the rest adds speed, by taking one row
 * against the columns {@code offset + j} of a panel, for j in [from, to).
 */
public interface PanelScorer {
  /** The scalar reference, which is the same for both orders. NaN is undefined. */
  double merit(int row, int column);

  /** The columns in a panel. Offsets are multiples of this. */
  default int width() {
    return 512;
  }

  /** Comes before the calls for the rows from this one to the next multiple of a strip. */
  default void startStrip(int firstRow, int offset, int from, int to) {}

  /** Sets {@code out[j]} to the reference's merit. */
  default void merits(int row, int offset, int from, int to, double[] out) {
    for (int j = from; j < to; j++) {
      out[j] = merit(row, offset + j);
    }
  }

  /**
   * Sets {@code out[j]} to at least the merit, and returns true; or returns false if it has no
   * bound.
   */
  default boolean bounds(int row, int offset, int from, int to, double[] out) {
    return false;
  }
}
