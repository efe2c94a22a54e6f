package io.icspark.internal.search;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;

/** Rules out most of an area's pairs for less than it takes to score them. */
public interface Filter {
  /** Takes a pair with bounds on its merit. They are equal if it is exact, and may be infinite. */
  interface Hits {
    void take(int row, int column, double lower, double upper);
  }

  /** What a filter's bounds are measured in. They rise with sign × merit. */
  interface Units {
    /** At most the value of any pair whose sign × merit is this or more. */
    double valueOf(double signedMerit, double sign);

    /** The inverse for a sign of one. It errs downwards for a direction of -1, upwards for +1. */
    double meritOf(double value, int direction);
  }

  /**
   * The most rows in an area, which bounds what a sink must hold. Larger ones are cut at multiples
   * of this.
   */
  default int height() {
    return 256;
  }

  int width();

  /**
   * Lists every pair of a row and a later column whose merit reaches the threshold of either, and
   * perhaps others.
   *
   * @param thresholds by row or column, with {@link Kernel#PADDING} to spare
   * @return how many pairs it had to look at one by one
   */
  int list(Rectangle area, double[] thresholds, Hits hits);

  /**
   * For each of at most {@link #width} columns, a merit that so many of the area's rows reach, the
   * column's own row included. Empty if the filter cannot tell for less than listing would cost.
   */
  default double[] reachedBy(int partners, Rectangle area) {
    return new double[0];
  }
}
