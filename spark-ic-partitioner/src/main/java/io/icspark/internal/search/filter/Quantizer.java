package io.icspark.internal.search.filter;

import static io.icspark.internal.kernel.Int8Kernel.SEGMENT;
import static io.icspark.internal.search.filter.Int8Filter.ROUNDER;

import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.search.NormalizedVectors;
import io.icspark.internal.search.prune.Pruning;
import java.util.Arrays;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * Rounds each point to codes of one byte, which count steps of its own from a common origin.
 *
 * <p>Distances are the same from any origin. Where values fill a fixed range, as pixels do, its
 * middle allows shorter steps than their mean does, and values that were bytes lose nothing.
 */
final class Quantizer {
  private static final int LOSS_SAMPLE = 16;
  private static final int RANGE_SAMPLE = 256;

  /** Two smaller steps could underflow in their product, so such a point gets codes of zero. */
  private static final double MIN_STEP = 0x1p-60;

  /**
   * What a point's codes stand for.
   *
   * @param loss how far rounding moved the point
   * @param squares its squared distance from the origin
   * @param norm the loss, plus its distance from the origin or the centre, whichever is further
   */
  record Rounding(double step, double loss, double squares, double norm) {}

  /** The last point's codes. */
  final double[] wholes;

  private final Int8Kernel kernel;
  private final NormalizedVectors vectors;
  private final double halfNorm;
  private final double[] point;

  /** Only tiled codes go through {@link Int8Kernel#hits}, which limits their norms. */
  Quantizer(Int8Kernel kernel, NormalizedVectors vectors, int depth, boolean tiled) {
    this.kernel = kernel;
    this.vectors = vectors;
    // Rounding 32 codes adds less than 3 to their norm.
    halfNorm = tiled ? kernel.halfNorm() - 3 : Double.POSITIVE_INFINITY;
    point = new double[vectors.length()];
    wholes = new double[4 * depth];
  }

  /** A bound errs by about the loss times the norm, so the origin with less of that is better. */
  double[] bestOrigin() {
    double[] centre = new double[point.length];
    double[] other = vectors.isDistance() ? middleOfRange() : centre;
    ToDoubleFunction<Rounding> error = rounding -> rounding.loss * rounding.norm;
    return median(other, error) < median(centre, error) ? other : centre;
  }

  /** Gives each dimension's least value the lowest code, and the widest range all the codes. */
  private double[] middleOfRange() {
    int[] rows = Pruning.spread(vectors.size(), Math.min(RANGE_SAMPLE, vectors.size()), 0);
    int below = kernel.levelsBelow();
    UniformGrid grid =
        UniformGrid.over(rows.length, i -> pointOf(rows[i]), below + kernel.levels());
    return Arrays.stream(grid.least()).map(least -> least + below * grid.step()).toArray();
  }

  private double[] pointOf(int row) {
    vectors.points().write(row, point);
    return point;
  }

  double median(double[] origin, ToDoubleFunction<Rounding> figure) {
    return IntStream.of(Pruning.spread(vectors.size(), LOSS_SAMPLE, 0))
        .mapToDouble(row -> figure.applyAsDouble(round(row, origin)))
        .sorted()
        .toArray()[LOSS_SAMPLE / 2];
  }

  Rounding round(int row, double[] origin) {
    vectors.kernel().addScaled(origin, 0, point.length, -1, pointOf(row), 0);
    double squares = squares();
    double[] summary = vectors.kernel().summary(point, point.length);
    double least = Math.max(-summary[2] / kernel.levelsBelow(), summary[3] / kernel.levels());
    double step =
        (float) (Double.isFinite(halfNorm) ? Math.max(least, largestHalfNorm() / halfNorm) : least);
    double inverse = step < MIN_STEP ? 0 : 1 / step;
    for (int k = 0; k < point.length; k++) {
      wholes[k] = (point[k] * inverse + ROUNDER) - ROUNDER;
    }
    vectors.kernel().addScaled(wholes, 0, point.length, -step, point, 0);
    double loss = Math.sqrt(squares());
    double norm = Math.sqrt(Math.max(squares, vectors.squares()[row])) + loss;
    return new Rounding(step, loss, squares, norm);
  }

  private double squares() {
    return vectors.kernel().dot(point, 0, point.length, point, 0);
  }

  private double largestHalfNorm() {
    double most = 0;
    for (int from = 0; from < point.length; from += 4 * SEGMENT) {
      double first = 0;
      double second = 0;
      for (int k = from; k < Math.min(point.length, from + 4 * SEGMENT); k++) {
        if (k % 4 < 2) {
          first += point[k] * point[k];
        } else {
          second += point[k] * point[k];
        }
      }
      most = Math.max(most, Math.max(first, second));
    }
    return Math.sqrt(most);
  }
}
