package io.icspark.internal.search.filter;

import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.search.NormalizedVectors;
import java.util.function.IntBinaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * For long rows with a few principal components. A filter on their short projections rules out most
 * pairs, and each of the others gets a second look: a bound from a product of the whole rows.
 */
public final class ProjectedFilter extends FloatFilter {
  /** From experiment: the whole rows of an area stay in L2. */
  private static final int SIDE = 10 * Kernel.PADDING;

  private final FloatFilter projections;
  private final FloatFilter whole;
  private final @Nullable IntBinaryOperator wanted;

  /**
   * Both sets of points have the same slack.
   *
   * @param wanted gives zero for a pair to drop before the second look, else one. Null drops none.
   */
  public ProjectedFilter(
      NormalizedVectors points,
      NormalizedVectors projected,
      @Nullable IntBinaryOperator wanted,
      @Nullable Int8Kernel int8) {
    super(points.size(), points, 1);
    this.wanted = wanted;
    if (int8 == null || !Int8Filter.fits(points.length(), points.size())) {
      projections = new Float32Filter(projected, 1);
      whole = new Float32Filter(points, 1);
    } else {
      projections = new Int8Products(int8, projected, 1, /* tiled= */ true, /* near= */ true);
      whole = new Int8Products(int8, points, 1, /* tiled= */ false, /* near= */ true);
    }
  }

  @Override
  public int height() {
    return SIDE;
  }

  @Override
  public int width() {
    return Math.min(SIDE, projections.width());
  }

  @Override
  int listBounds(Rectangle area, float[] thresholds, int[] out) {
    int listed = projections.listBounds(area, thresholds, out);
    secondLooks = wanted == null ? listed : keepWanted(wanted, out, listed);
    return whole.recheck(area, thresholds, out, secondLooks);
  }

  private static int keepWanted(IntBinaryOperator wanted, int[] hits, int count) {
    int kept = 0;
    for (int at = 0; at < 3 * count; at += 3) {
      int row = hits[at];
      int column = hits[at + 1];
      hits[3 * kept] = row;
      hits[3 * kept + 1] = column;
      kept += wanted.applyAsInt(row, column);
    }
    return kept;
  }

  @Override
  void bracket(int row, int column, double bound, double[] values) {
    whole.bracket(row, column, bound, values);
  }
}
