package io.icspark.internal.search.prune;

import static io.icspark.internal.kernel.Kernel.PADDING;
import static io.icspark.internal.kernel.Kernel.STRIP;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.search.NormalizedVectors;
import java.util.Arrays;

/**
 * Maps an {@link NormalizedVectors}'s points to their leading principal components, followed by the
 * norm of what is left. That never lengthens a distance, whatever the components, so they need not
 * be accurate, and those of one block serve for another.
 */
final class Projection {
  /** Shorter rows are only rotated. */
  private static final int MAX_WHOLE_LENGTH = 16;

  // From experiment. More components rule out more tiles, but take longer to.
  private static final int VALUES_PER_COMPONENT = 12;
  private static final int MIN_COMPONENTS = 15;
  private static final int MAX_COMPONENTS = 63;
  private static final int ITERATIONS = 2;

  private final Kernel kernel;
  private final int length;
  private final int components;
  private final Kernel.DoublePanel basis;

  static int components(int length) {
    return length <= MAX_WHOLE_LENGTH
        ? length
        : Math.max(MIN_COMPONENTS, Math.min(MAX_COMPONENTS, length / VALUES_PER_COMPONENT));
  }

  /** Finds the components of a sample of points, by subspace iteration from its first ones. */
  Projection(Kernel kernel, double[][] sample) {
    this.kernel = kernel;
    length = sample[0].length;
    components = components(length);
    double[][] axes = new double[components][];
    Arrays.setAll(axes, c -> sample[c * sample.length / components].clone());
    for (int iteration = 0; iteration < ITERATIONS; iteration++) {
      orthonormalize(axes);
      double[][] next = new double[components][length];
      for (double[] point : sample) {
        for (int c = 0; c < components; c++) {
          kernel.addScaled(point, 0, length, dot(point, axes[c]), next[c], 0);
        }
      }
      System.arraycopy(next, 0, axes, 0, components);
    }
    orthonormalize(axes);
    basis = kernel.doublePanel(c -> axes[c], components, length);
  }

  /** More than rounding can lengthen a distance by. The root comes from the norm of the rest. */
  double error() {
    double inComponents = (length + 16.0) * components * 0x1p-48;
    return components == length ? inComponents : 2 * Math.sqrt(inComponents);
  }

  /** The projections of the side's points at some indices. */
  double[][] of(NormalizedVectors.Side side, int[] indices) {
    double[][] projected = new double[indices.length][];
    double[][] strip = new double[STRIP][length];
    double[][] products = new double[STRIP][components + PADDING];
    for (int first = 0; first < indices.length; first += STRIP) {
      int count = Math.min(STRIP, indices.length - first);
      for (int i = 0; i < count; i++) {
        side.write(indices[first + i], strip[i]);
      }
      basis.fusedProducts(strip, 0, components, products);
      for (int i = 0; i < count; i++) {
        projected[first + i] = withRest(products[i], side.squares(indices[first + i]));
      }
    }
    return projected;
  }

  private double[] withRest(double[] leading, double squares) {
    double[] point = Arrays.copyOf(leading, Math.min(length, components + 1));
    if (components < length) {
      double rest = squares - kernel.dot(leading, 0, components, leading, 0);
      point[components] = rest > 0 ? Math.sqrt(rest) : 0;
    }
    return point;
  }

  /** Gram–Schmidt. An axis that the earlier ones nearly span becomes zero. */
  private void orthonormalize(double[][] axes) {
    for (int c = 0; c < axes.length; c++) {
      double[] axis = axes[c];
      double before = dot(axis, axis);
      // The second pass removes what rounding left in the first.
      for (int earlier = 0; earlier < 2 * c; earlier++) {
        kernel.addScaled(axes[earlier % c], 0, length, -dot(axis, axes[earlier % c]), axis, 0);
      }
      double after = dot(axis, axis);
      double factor = after > 1e-16 * before + 1e-200 ? 1 / Math.sqrt(after) : 0;
      Arrays.setAll(axis, k -> axis[k] * factor);
    }
  }

  private double dot(double[] a, double[] b) {
    return kernel.dot(a, 0, length, b, 0);
  }
}
