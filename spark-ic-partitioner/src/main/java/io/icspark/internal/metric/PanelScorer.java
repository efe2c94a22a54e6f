package io.icspark.internal.metric;

import io.icspark.internal.kernel.Rectangle;

/**
 * The merits of a block's pairs, for a metric that is not one of the kernel's sums. Rows are
 * numbered as in the block. Only {@link #merit} is needed: the rest adds speed, by taking one row
 * against the columns {@code offset + j} of a panel, for j in [from, to).
 */
public interface PanelScorer {
  /** The scalar reference, which is the same for both orders. NaN is undefined. */
  double merit(int row, int column);

  /** The reference's merits of a row with the first of some scattered rows. */
  default void meritsWith(int row, int[] partners, int count, double[] out) {
    for (int i = 0; i < count; i++) {
      out[i] = merit(row, partners[i]);
    }
  }

  /** The columns in a panel. Offsets are multiples of this. */
  default int width() {
    return 512;
  }

  /** Comes before the calls for some rows against some columns of one panel. */
  default void startStrip(Rectangle strip) {}

  /** Sets {@code out[j]} to the reference's merit. */
  default void merits(int row, int offset, int from, int to, double[] out) {
    for (int j = from; j < to; j++) {
      out[j] = merit(row, offset + j);
    }
  }

  /**
   * Sets {@code out[j]} to at least sign × merit, and returns true; or returns false if it has no
   * bound.
   */
  default boolean bounds(int row, int offset, int from, int to, double sign, double[] out) {
    return false;
  }
}
