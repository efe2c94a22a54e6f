package io.icspark.internal.search.filter;

import io.icspark.internal.search.Strip;
import io.icspark.internal.search.VectorPairs;

/**
 * Upper bounds on merits in float64, for distances that the {@link Float32Filter} cannot tell
 * apart.
 *
 * <p>Let S be |u|² + |v|² for centred rows of length m. In units of 2⁻⁵³S, centring moves the
 * squared distance by at most 4, the norms by m + 3 and the {@link FusedDistances}'s sum by 2m + 6,
 * and the reference errs by 2m + 6. Shrinking the norms by 8(m + 8) units covers them all. Rows
 * that had a float32 prefilter are not extreme, so nothing overflows or underflows.
 */
final class FusedDistanceBounds implements Float64Prefilter {
  /** On shorter rows the exact sums cost no more. */
  static final int MIN_LENGTH = 16;

  /** One rescoring costs about what this many pairs save. */
  private static final int PAIRS_PER_RESCORING = 32;

  /** After a loss, this many times the work goes the exact route before the next try. */
  private static final int BACK_OFF = 8;

  private final VectorPairs pairs;
  private final FusedDistances negatedSquares;

  /** The work saved so far, in pairs, less the cost of the rescorings. */
  private long credit;

  FusedDistanceBounds(VectorPairs pairs) {
    this.pairs = pairs;
    negatedSquares = new FusedDistances(pairs, 2, 8.0 * (pairs.length + 8) * 0x1p-53 - 1);
  }

  @Override
  public boolean tryCompute(Strip at) {
    if (credit < 0 || at.isSmall()) {
      credit += at.pairs() / BACK_OFF;
      return false;
    }
    credit += at.pairs();
    negatedSquares.compute(at);
    return true;
  }

  @Override
  public double[] bounds(Strip at, int row) {
    double[] bounds = negatedSquares.of(row);
    for (int j = at.from(row), to = at.to(); j < to; j++) {
      // This is max(0, -x) in operations that every JDK vectorises.
      bounds[j] = -Math.sqrt((Math.abs(bounds[j]) - bounds[j]) * 0.5);
    }
    return bounds;
  }

  @Override
  public double sum(int row, int column) {
    credit -= PAIRS_PER_RESCORING;
    return pairs.rescore(row, column);
  }
}
