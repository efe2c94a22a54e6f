package io.icspark.internal.metric.pairwise;

import static io.icspark.internal.kernel.Kernel.PADDING;

import io.icspark.internal.kernel.DenseSums;
import io.icspark.internal.kernel.NativeLibrary;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.metric.VectorMetric;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Pearson's correlation, or the covariance, on the positions that two rows both have.
 *
 * <p>With gaps as zeros, the count, both sums, both sums of squares and the sum of products are six
 * products of the rows, their squares and their masks, which the kernel computes a tile at a time.
 * Rows are centred first. Where the shared positions still lie so far from a row's mean that the
 * formula cancels, the pair is computed from those positions alone.
 */
public final class PairwiseMoments implements PanelScorer {
  /** A variance below this part of its sum of squares has lost too many digits. */
  private static final double CANCELLED = 1e-4;

  private static final int MASK = 0;
  private static final int VALUES = 1;
  private static final int SQUARES = 2;

  /** For each of the six sums, the row's factor and the column's. */
  private static final int[][] FACTORS = {
    {MASK, MASK}, {VALUES, MASK}, {MASK, VALUES}, {SQUARES, MASK}, {MASK, SQUARES}, {VALUES, VALUES}
  };

  private final VectorMetric metric;
  private final boolean normalised;
  private final double[][] rows;
  private final int length;

  /** For each factor and row, the terms. */
  private final double[][][] terms;

  /** Rows whose squares may leave float64's range. */
  private final boolean[] extreme;

  private final DenseSums[] tiles = new DenseSums[FACTORS.length];
  private final double[] sums = new double[FACTORS.length];

  /** Takes one of those two metrics. */
  public PairwiseMoments(VectorMetric metric, double[][] rows, @Nullable NativeLibrary library) {
    this.metric = metric;
    this.rows = rows;

    normalised = metric.proxy() == VectorMetric.Proxy.COSINE;
    length = rows.length == 0 ? 0 : rows[0].length;
    terms = new double[3][rows.length][length];
    extreme = new boolean[rows.length];
    for (int s = 0; s < tiles.length; s++) {
      double[][] left = terms[FACTORS[s][0]];
      double[][] right = terms[FACTORS[s][1]];
      tiles[s] =
          new DenseSums(
              library,
              Sum.PRODUCTS,
              length,
              (row, unused) -> left[row],
              (column, unused) -> right[column]);
    }
    for (int row = 0; row < rows.length; row++) {
      double mean =
          Arrays.stream(rows[row]).filter(value -> !Double.isNaN(value)).average().orElse(0);
      for (int k = 0; k < length; k++) {
        if (!Double.isNaN(rows[row][k])) {
          double value = rows[row][k] - mean;
          terms[MASK][row][k] = 1;
          terms[VALUES][row][k] = value;
          terms[SQUARES][row][k] = value * value;
          extreme[row] |= value != 0 && !(Math.abs(value) > 0x1p-200 && Math.abs(value) < 0x1p200);
        }
      }
    }
  }

  /** The values of x at the positions that y has too. */
  public static double[] shared(double[] x, double[] y) {
    return IntStream.range(0, x.length)
        .filter(k -> !Double.isNaN(x[k]) && !Double.isNaN(y[k]))
        .mapToDouble(k -> x[k])
        .toArray();
  }

  /** Narrow, because six panels must stay in the cache together. */
  @Override
  public int width() {
    return (length > 100 ? 2 : 4) * PADDING;
  }

  @Override
  public double merit(int row, int column) {
    for (int s = 0; s < sums.length; s++) {
      sums[s] =
          Sum.PRODUCTS.of(
              Vector.dense(terms[FACTORS[s][0]][row]), Vector.dense(terms[FACTORS[s][1]][column]));
    }
    return finish(row, column);
  }

  @Override
  public void startStrip(Rectangle strip) {
    for (DenseSums tile : tiles) {
      tile.compute(strip);
    }
  }

  @Override
  public void merits(int row, int offset, int from, int to, double[] out) {
    for (int j = from; j < to; j++) {
      for (int s = 0; s < sums.length; s++) {
        sums[s] = tiles[s].of(row)[offset + j - tiles[s].firstColumn()];
      }
      out[j] = finish(row, offset + j);
    }
  }

  private double finish(int row, int column) {
    double count = sums[0];
    if (count < 2) {
      return Double.NaN;
    }
    double xSpread = sums[3] - sums[1] * sums[1] / count;
    double ySpread = sums[4] - sums[2] * sums[2] / count;
    if (extreme[row]
        || extreme[column]
        || xSpread < CANCELLED * sums[3]
        || ySpread < CANCELLED * sums[4]) {
      Vector x = metric.prepare(Vector.dense(shared(rows[row], rows[column])));
      Vector y = metric.prepare(Vector.dense(shared(rows[column], rows[row])));
      return metric.score(x, y);
    }
    double product = sums[5] - sums[1] * sums[2] / count;
    return normalised
        ? Math.max(-1, Math.min(1, product / Math.sqrt(xSpread * ySpread)))
        : product / (count - 1);
  }
}
