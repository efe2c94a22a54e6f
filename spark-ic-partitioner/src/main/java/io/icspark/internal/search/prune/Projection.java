package io.icspark.internal.search.prune;

import io.icspark.internal.kernel.DenseSums;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.NativeLibrary;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.Sum;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.NormalizedVectors;
import io.icspark.internal.search.SearchOptions;
import io.icspark.internal.search.VectorPairs;
import io.icspark.internal.search.filter.Float32Filter;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Maps {@link NormalizedVectors} to their leading principal components, followed by the norm of
 * what is left. That never lengthens a distance or lowers a product, whatever the components, so
 * they need not be accurate, and those of one block serve for another.
 */
public final class Projection {
  /** Shorter rows are only rotated. */
  private static final int MAX_WHOLE_LENGTH = 16;

  // From experiment. More components rule out more pairs, but take longer to.
  private static final int VALUES_PER_COMPONENT = 6;
  private static final int MAX_PROJECTED_LENGTH = 64;
  private static final int ITERATIONS = 2;
  private static final int POINTS_AT_ONCE = 192;

  /** On shorter rows, a filter on the projections costs too large a part of what it may save. */
  private static final int MIN_FILTERED_LENGTH = 160;

  private final Kernel kernel;
  private final @Nullable NativeLibrary library;
  private final int length;
  private final int components;
  private final double[][] axes;

  /** With the norm of the rest they make a power of two, as {@link #spreadEvenly} needs. */
  static int components(int length) {
    int projected =
        Integer.highestOneBit(
            Math.max(
                MAX_WHOLE_LENGTH, Math.min(MAX_PROJECTED_LENGTH, length / VALUES_PER_COMPONENT)));
    return length <= MAX_WHOLE_LENGTH ? length : projected - 1;
  }

  /**
   * Whether the projections serve pair by pair too. They say too little of a Manhattan distance.
   */
  static boolean filtersPairs(VectorPairs pairs) {
    return pairs.length >= MIN_FILTERED_LENGTH
        && Float32Filter.fits(pairs.length)
        && pairs.metric.proxy() != VectorMetric.Proxy.MANHATTAN;
  }

  /** Finds the components of a sample of points, by subspace iteration from its first ones. */
  static double[][] principalAxes(Kernel kernel, double[][] sample) {
    int length = sample[0].length;
    double[][] axes = new double[components(length)][];
    Arrays.setAll(axes, c -> sample[c * sample.length / axes.length].clone());
    for (int iteration = 0; iteration < ITERATIONS; iteration++) {
      orthonormalize(kernel, axes);
      double[][] next = new double[axes.length][length];
      for (int c = 0; c < axes.length; c++) {
        for (double[] point : sample) {
          kernel.addScaled(point, 0, length, kernel.dot(point, 0, length, axes[c], 0), next[c], 0);
        }
      }
      System.arraycopy(next, 0, axes, 0, axes.length);
    }
    orthonormalize(kernel, axes);
    return axes;
  }

  Projection(SearchOptions options, double[][] axes) {
    kernel = options.kernel();
    library = options.library();
    length = axes[0].length;
    components = axes.length;
    this.axes = axes;
  }

  /** More than rounding can lower a product by, or raise a squared norm. */
  double errorOfProducts() {
    return (length + 16.0) * components * 0x1p-46;
  }

  /** More than rounding can lengthen a distance by. The root comes from the norm of the rest. */
  double error() {
    return components == length ? errorOfProducts() : 2 * Math.sqrt(errorOfProducts());
  }

  /** The projections of some rows' points. */
  double[][] of(NormalizedVectors vectors, int[] rows) {
    return vectors
        .cache()
        .under(this)
        .get(
            rows,
            Double.BYTES * (components + 1),
            some -> project(vectors, some),
            new double[rows.length][]);
  }

  private double[][] project(NormalizedVectors vectors, int[] rows) {
    double[][] projected = new double[rows.length][];
    DenseSums.Rows points =
        (i, point) -> {
          vectors.points().write(rows[i], point);
          return point;
        };
    DenseSums products =
        new DenseSums(library, Sum.PRODUCTS, length, (c, unused) -> axes[c], points).fused();
    for (int from = 0; from < rows.length; from += POINTS_AT_ONCE) {
      int to = Math.min(rows.length, from + POINTS_AT_ONCE);
      products.compute(new Rectangle(0, components, from, to));
      for (int i = from; i < to; i++) {
        projected[i] = new double[Math.min(length, components + 1)];
        for (int c = 0; c < components; c++) {
          projected[i][c] = products.of(c)[i - from];
        }
        addRest(projected[i], vectors.squares()[rows[i]]);
      }
    }
    return projected;
  }

  /**
   * Rotates a projection by the Hadamard transform. Its first components are far the largest, and
   * would leave the others few of a byte's levels.
   */
  static void spreadEvenly(double[] projection, double[] out) {
    double scale = 1 / Math.sqrt(out.length);
    for (int k = 0; k < out.length; k++) {
      out[k] = projection[k] * scale;
    }
    for (int half = 1; half < out.length; half *= 2) {
      for (int k = 0; k < out.length; k = (k + half + 1) & ~half) {
        double difference = out[k] - out[k + half];
        out[k] += out[k + half];
        out[k + half] = difference;
      }
    }
  }

  /** The rest is rounded up, so that no product comes out too low. */
  private void addRest(double[] point, double squares) {
    if (components < length) {
      double rest =
          squares * (1 + errorOfProducts() / 4) - kernel.dot(point, 0, components, point, 0);
      point[components] = rest > 0 ? Math.sqrt(rest) : 0;
    }
  }

  /** Gram–Schmidt. An axis that the earlier ones nearly span becomes zero. */
  private static void orthonormalize(Kernel kernel, double[][] axes) {
    for (int c = 0; c < axes.length; c++) {
      double[] axis = axes[c];
      double before = kernel.dot(axis, 0, axis.length, axis, 0);
      // The second pass removes what rounding left in the first.
      for (int earlier = 0; earlier < 2 * c; earlier++) {
        double[] other = axes[earlier % c];
        kernel.addScaled(
            other, 0, axis.length, -kernel.dot(axis, 0, axis.length, other, 0), axis, 0);
      }
      double after = kernel.dot(axis, 0, axis.length, axis, 0);
      double factor = after > 1e-16 * before + 1e-200 ? 1 / Math.sqrt(after) : 0;
      Arrays.setAll(axis, k -> axis[k] * factor);
    }
  }
}
