package io.icspark.internal.search.filter;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.search.Filter;
import io.icspark.internal.search.NormalizedVectors;

/**
 * A filter that puts a float32 upper bound on each pair of dense rows. Its bounds are in units of
 * its own, which rise with sign × merit.
 */
abstract class FloatFilter implements Filter {
  final double sign;
  private final float[] ownThresholds;
  private int[] found = {};

  FloatFilter(int rows, double sign) {
    this.sign = sign;
    ownThresholds = new float[rows + 2 * Kernel.PADDING];
  }

  /**
   * Writes the row, the column and the bits of the bound of each pair that reaches a threshold, and
   * returns their number. A pair whose score is undefined may be among them, with a bound of NaN.
   */
  abstract int listBounds(Rectangle area, float[] thresholds, int[] out);

  /** In its own units: at most the value of any pair that has this signed merit or more. */
  abstract double valueOf(double signedMerit);

  /** The inverse for a sign of one. It errs downwards for a direction of -1, and upwards for +1. */
  abstract double meritOf(double value, int direction);

  /** The most by which a pair's bound can exceed its value. */
  abstract double excess(int row, int column);

  @Override
  public int list(Rectangle area, double[] thresholds, Hits hits) {
    for (int row = area.rowFrom(); row < area.rowTo(); row++) {
      ownThresholds[row] = below(valueOf(thresholds[row]));
    }
    for (int column = area.columnFrom(); column < area.columnTo(); column++) {
      ownThresholds[column] = below(valueOf(thresholds[column]));
    }
    int room = 3 * area.height() * area.width();
    found = found.length < room ? new int[room] : found;
    int count = listBounds(area, ownThresholds, found);
    for (int hit = 0; hit < count; hit++) {
      int row = found[3 * hit];
      int column = found[3 * hit + 1];
      double bound = Float.intBitsToFloat(found[3 * hit + 2]);
      double rounding = Math.abs(bound) * 0x1p-22 + 4 * NormalizedVectors.TINY;
      if (sign < 0) {
        hits.take(row, column, Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY);
      } else if (!Double.isNaN(bound)) {
        hits.take(
            row,
            column,
            meritOf(bound - excess(row, column) - rounding, -1),
            meritOf(bound + rounding, 1));
      }
    }
    return 0;
  }

  /** Rounds down to a float, past what underflow may have added to a bound. */
  private static float below(double value) {
    double finite = value > Float.MAX_VALUE ? Float.MAX_VALUE : value;
    return (float) (finite - Math.abs(finite) * 0x1p-23 - 2 * NormalizedVectors.TINY);
  }
}
