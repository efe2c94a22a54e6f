package io.icspark.internal.search.filter;

import io.icspark.internal.kernel.DenseSums;
import io.icspark.internal.kernel.Sum;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.NormalizedVectors;
import io.icspark.internal.search.VectorPanels;
import java.util.stream.IntStream;

/**
 * Upper bounds on merits in float64, for distances that the {@link Float32Filter} cannot tell
 * apart. A fused product of centred rows is faster than their differences, but cancels.
 *
 * <p>Let S be |u|² + |v|² for centred rows of length m. In units of 2⁻⁵³S, centring moves the
 * squared distance by at most 4, the norms by m + 3 and the product by 2m + 6, and the reference
 * errs by 2m + 6. Shrinking the norms by 8(m + 8) units covers them all. No row is extreme, so
 * nothing overflows or underflows.
 */
public final class FusedDistanceBounds implements PanelScorer {
  /** On shorter rows the exact sums cost no more. */
  private static final int MIN_LENGTH = 16;

  private final VectorPanels exact;
  private final DenseSums products;
  private final double[] shrunkSquares;
  private final boolean rooted;

  public static boolean helps(VectorMetric metric, int length) {
    return metric.sum() == Sum.SQUARED_DIFFERENCES && length >= MIN_LENGTH;
  }

  public FusedDistanceBounds(VectorPanels exact) {
    this.exact = exact;
    rooted = exact.metric.proxy() == VectorMetric.Proxy.DISTANCE;
    double[] centre = NormalizedVectors.sampleMean(exact.vectors, row -> 1, exact.kernel);
    DenseSums.Rows centred =
        (row, out) -> {
          NormalizedVectors.shift(exact.vectors[row].values(exact.kernel, out), 1, centre, 1, out);
          return out;
        };
    products = new DenseSums(exact.kernel, exact.length, centred);
    double[] point = new double[exact.length];
    double shrink = 1 - 8.0 * (exact.length + 8) * 0x1p-53;
    shrunkSquares =
        IntStream.range(0, exact.vectors.length)
            .mapToDouble(
                row ->
                    shrink
                        * exact.kernel.dot(centred.values(row, point), 0, point.length, point, 0))
            .toArray();
  }

  @Override
  public double merit(int row, int column) {
    return exact.merit(row, column);
  }

  @Override
  public int width() {
    return exact.width();
  }

  @Override
  public void startStrip(int firstRow, int endRow, int offset, int from, int to) {
    products.compute(Sum.PRODUCTS, true, firstRow, endRow, offset + from, offset + to);
  }

  /** Only for a sign of one. */
  @Override
  public boolean bounds(int row, int offset, int from, int to, double sign, double[] out) {
    double[] sums = products.of(row);
    int shift = offset - products.firstColumn();
    for (int j = from; j < to; j++) {
      double negated = 2 * sums[shift + j] - shrunkSquares[row] - shrunkSquares[offset + j];
      // This is min(0, x) in operations that every JDK vectorises.
      out[j] = (negated - Math.abs(negated)) * 0.5;
    }
    for (int j = from; rooted && j < to; j++) {
      out[j] = -Math.sqrt(-out[j]);
    }
    return true;
  }
}
