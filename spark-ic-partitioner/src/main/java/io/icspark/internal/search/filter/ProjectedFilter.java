package io.icspark.internal.search.filter;

import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.search.NormalizedVectors;
import org.jspecify.annotations.Nullable;

/**
 * For long rows with a few principal components. A filter on their short projections rules out most
 * pairs, and each of the others gets the {@link Float32Filter}'s bound from a product of its own.
 */
public final class ProjectedFilter extends Float32Filter {
  /** From experiment: the points of so many columns stay in L2 while the rows go by. */
  private static final int WIDTH = 10 * Kernel.PADDING;

  private final FloatFilter projections;
  private final float[][] rounded;
  private final double[] point;
  private int secondLooks;

  /** Both sets of points have the same slack. */
  public ProjectedFilter(
      NormalizedVectors whole,
      NormalizedVectors projected,
      Rectangle sides,
      @Nullable Int8Kernel int8) {
    super(whole, 1);
    projections =
        int8 == null
            ? new Float32Filter(projected, 1)
            : new Int8Products(int8, projected, sides, 1);
    rounded = new float[whole.size()][];
    point = new double[whole.length()];
  }

  @Override
  public int width() {
    return Math.min(WIDTH, projections.width());
  }

  @Override
  public int list(Rectangle area, double[] thresholds, Hits hits) {
    super.list(area, thresholds, hits);
    return secondLooks;
  }

  @Override
  int listBounds(Rectangle area, float[] thresholds, int[] out) {
    secondLooks = projections.listBounds(area, thresholds, out);
    int end = 0;
    for (int hit = 0; hit < secondLooks; hit++) {
      int row = out[3 * hit];
      int column = out[3 * hit + 1];
      double halves =
          vectors.isDistance() ? (vectors.squares()[row] + vectors.squares()[column]) / 2 : 0;
      float bound =
          (float)
              (vectors.kernel().dot(rounded(row), rounded(column)) - halves + error(row, column));
      out[end] = row;
      out[end + 1] = column;
      out[end + 2] = Float.floatToRawIntBits(bound);
      end += bound >= thresholds[row] || bound >= thresholds[column] ? 3 : 0;
    }
    return end / 3;
  }

  private float[] rounded(int row) {
    if (rounded[row] == null) {
      vectors.points().write(row, point);
      rounded[row] = new float[point.length];
      vectors.kernel().narrow(point, rounded[row]);
    }
    return rounded[row];
  }
}
