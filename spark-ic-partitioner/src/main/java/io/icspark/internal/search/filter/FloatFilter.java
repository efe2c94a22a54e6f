package io.icspark.internal.search.filter;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.search.Filter;
import io.icspark.internal.search.NormalizedVectors;

/** A filter that puts a float32 upper bound on each pair of dense rows. */
abstract class FloatFilter implements Filter {
  final double sign;

  /** The pairs of the last area that {@link #listBounds} looked at one by one. */
  int secondLooks;

  private final Units units;
  private final float[] ownThresholds;
  private final double[] values = new double[2];
  private int[] found = {};
  private double[] brackets = {};

  FloatFilter(int rows, Units units, double sign) {
    this.units = units;
    this.sign = sign;
    ownThresholds = new float[rows + 2 * Kernel.PADDING];
  }

  /**
   * Writes the row, the column and the bits of the bound of each pair that reaches a threshold, and
   * returns their number. A pair whose score is undefined may be among them, with a bound of NaN.
   */
  abstract int listBounds(Rectangle area, float[] thresholds, int[] out);

  /** The same among the first few hits of another filter, if it can go pair by pair. */
  int recheck(Rectangle area, float[] thresholds, int[] hits, int count) {
    return count;
  }

  /** Writes the least and the greatest value that a pair's bound allows. */
  abstract void bracket(int row, int column, double bound, double[] values);

  @Override
  public int list(Rectangle area, double[] thresholds, Hits hits) {
    for (int row = area.rowFrom(); row < area.rowTo(); row++) {
      ownThresholds[row] = below(units.valueOf(thresholds[row], sign));
    }
    for (int column = area.columnFrom(); column < area.columnTo(); column++) {
      ownThresholds[column] = below(units.valueOf(thresholds[column], sign));
    }
    int room = 3 * area.height() * area.width();
    found = found.length < room ? new int[room] : found;
    int count = listBounds(area, ownThresholds, found);
    brackets = brackets.length < 2 * count ? new double[2 * count] : brackets;
    // A loop of its own, so that no mispredicted branch of the sink waits for a root or a division.
    for (int hit = 0; sign > 0 && hit < count; hit++) {
      bracket(found[3 * hit], found[3 * hit + 1], Float.intBitsToFloat(found[3 * hit + 2]), values);
      double rounding = Math.abs(values[1]) * 0x1p-22 + 4 * NormalizedVectors.TINY;
      brackets[2 * hit] = values[0] - rounding;
      brackets[2 * hit + 1] = values[1] + rounding;
    }
    for (int at = 0; at < 2 * count; at += 2) {
      brackets[at] = units.meritOf(brackets[at], -1);
      brackets[at + 1] = units.meritOf(brackets[at + 1], 1);
    }
    for (int hit = 0, at = 0; hit < count; hit++, at += 3) {
      if (sign < 0) {
        hits.take(found[at], found[at + 1], Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY);
      } else if (!Float.isNaN(Float.intBitsToFloat(found[at + 2]))) {
        hits.take(found[at], found[at + 1], brackets[2 * hit], brackets[2 * hit + 1]);
      }
    }
    return secondLooks;
  }

  /** Rounds down to a float, past what underflow may have added to a bound. */
  private static float below(double value) {
    double finite = value > Float.MAX_VALUE ? Float.MAX_VALUE : value;
    return (float) (finite - Math.abs(finite) * 0x1p-23 - 2 * NormalizedVectors.TINY);
  }
}
