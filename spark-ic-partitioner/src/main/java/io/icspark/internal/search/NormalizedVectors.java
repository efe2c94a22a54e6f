package io.icspark.internal.search;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.prune.Pruning;
import java.util.Arrays;
import java.util.function.IntToDoubleFunction;

/**
 * Dense rows as points u of norm at most 1, whose <em>proxy</em> rises with their merit.
 *
 * <p>For a product the rows are only scaled, and the proxy is u·v. For a distance they are also
 * centred, and it is −|u − v|²/2, which is u·v − |u|²/2 − |v|²/2. A cosine is a distance between
 * rows of length one. Centring removes what the rows share, which would otherwise take up most of a
 * filter's few digits.
 *
 * @param points computes a row's point, which is the origin if it has no defined score
 * @param squares each row's |u|², which is NaN if it has no defined score
 * @param unit the proxy, less any constant, for one unit of a merit or of a squared distance
 * @param slack how far rounding may put a proxy from the one that its merit implies, besides an
 *     error in proportion to the points' squares. A cosine has some, since it is rounded before
 *     centring.
 * @param cache for what depends on nothing but a row's point
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record NormalizedVectors(
    Kernel kernel,
    VectorMetric.Proxy proxy,
    int length,
    Points points,
    double[] squares,
    double largestSquares,
    double unit,
    double slack,
    RowCache cache)
    implements Filter.Units {
  /** More than underflow in float32 can change a bound by. */
  public static final double TINY = 0x1p-100;

  private static final int CENTRE_SAMPLE = 256;

  /** Unit rows that are closer than the inverse of this differ mostly by rounding. */
  private static final double MAX_COSINE_SCALE = 0x1p20;

  /** Writes a row's point. */
  public interface Points {
    void write(int row, double[] point);
  }

  /** No vector is extreme. Blocks share their centre, so that a row has the same point in each. */
  static NormalizedVectors of(
      VectorMetric metric, Vector[] vectors, Kernel kernel, RowCache cache) {
    int length = vectors[0].length();
    boolean cosine = metric.proxy() == VectorMetric.Proxy.COSINE;
    boolean product = metric.proxy() == VectorMetric.Proxy.PRODUCT;
    IntToDoubleFunction factor = row -> cosine ? 1 / Math.sqrt(vectors[row].squares()) : 1;
    double[] mean = product ? new double[length] : sampleMean(vectors, factor, kernel);
    double[] centre = cache.under("centre").common(() -> mean);
    double[] squares = new double[vectors.length];
    double[] point = new double[length];
    double most = 0;
    for (int row = 0; row < vectors.length; row++) {
      shift(vectors[row].values(kernel, point), factor.applyAsDouble(row), centre, 1, point);
      squares[row] =
          Double.isFinite(factor.applyAsDouble(row))
              ? kernel.dot(point, 0, length, point, 0)
              : Double.NaN;
      most = squares[row] > most ? squares[row] : most; // Passes over NaN.
    }
    shift(mean, 1, centre, 1, point);
    double typical = Arrays.stream(squares).filter(Double::isFinite).average().orElse(0);
    if (kernel.dot(point, 0, length, point, 0) > typical / 4) {
      // These rows lie apart from the first block's, as those of another group may.
      return of(metric, vectors, kernel, RowCache.NONE);
    }
    double fitting = most == 0 ? 1 : Math.scalb(1.0, -Math.getExponent(Math.sqrt(most)) - 1);
    double scale = cosine ? Math.min(fitting, MAX_COSINE_SCALE) : fitting;
    Arrays.setAll(squares, row -> squares[row] * scale * scale);
    Points points =
        (row, out) -> {
          if (Double.isNaN(squares[row])) {
            Arrays.fill(out, 0);
          } else {
            shift(vectors[row].values(kernel, out), factor.applyAsDouble(row), centre, scale, out);
          }
        };
    double unit = scale * scale * (product ? metric.productPerMerit(length) : cosine ? 1 : 0.5);
    return new NormalizedVectors(
        kernel,
        metric.proxy(),
        length,
        points,
        squares,
        most * scale * scale,
        unit,
        cosine ? (length + 16) * 0x1p-50 * unit : 0,
        cache.under(centre, scale));
  }

  /** About the mean of some multiples of the vectors. */
  public static double[] sampleMean(Vector[] vectors, IntToDoubleFunction factor, Kernel kernel) {
    double[] mean = new double[vectors[0].length()];
    double[] scratch = new double[mean.length];
    int sample = Math.min(CENTRE_SAMPLE, vectors.length);
    for (int row : Pruning.spread(vectors.length, sample, 0)) {
      if (Double.isFinite(factor.applyAsDouble(row))) {
        kernel.addScaled(
            vectors[row].values(kernel, scratch),
            0,
            mean.length,
            factor.applyAsDouble(row) / sample,
            mean,
            0);
      }
    }
    return mean;
  }

  public static void shift(
      double[] values, double factor, double[] centre, double scale, double[] out) {
    for (int k = 0; k < centre.length; k++) {
      out[k] = (values[k] * factor - centre[k]) * scale;
    }
  }

  /** The same points, of which row i is row {@code order[i]} here. */
  public NormalizedVectors reordered(int[] order) {
    double[] moved = Arrays.stream(order).mapToDouble(row -> squares[row]).toArray();
    Points inOrder = (row, out) -> points.write(order[row], out);
    return new NormalizedVectors(
        kernel, proxy, length, inOrder, moved, largestSquares, unit, slack, cache.reordered(order));
  }

  /**
   * Other points of the same norms, whose products fall short of these ones' by at most an error.
   */
  public NormalizedVectors withPoints(
      int otherLength, Points others, double error, RowCache theirs) {
    return new NormalizedVectors(
        kernel, proxy, otherLength, others, squares, largestSquares, unit, slack + error, theirs);
  }

  public int size() {
    return squares.length;
  }

  public boolean isDistance() {
    return proxy != VectorMetric.Proxy.PRODUCT;
  }

  /** The value of a pair is sign × its proxy. */
  @Override
  public double valueOf(double signedMerit, double sign) {
    return switch (proxy) {
          case PRODUCT, SQUARED_DISTANCE -> signedMerit * unit;
          case COSINE -> (signedMerit - sign) * unit;
          // The signed merit is -sign × distance, so the proxy keeps its sign.
          default -> signedMerit * unit * Math.abs(signedMerit);
        }
        - slack;
  }

  @Override
  public double meritOf(double proxyValue, int direction) {
    double units = (proxyValue + direction * (Math.abs(proxyValue) * 1e-9 + slack)) * (1 / unit);
    return switch (proxy) {
      case PRODUCT -> units;
      case COSINE -> 1 + units;
      case SQUARED_DISTANCE -> units < 0 ? units : 0;
      default -> units < 0 ? -Math.sqrt(-units) : 0;
    };
  }

  /**
   * How far from a row's point lie all its partners of this merit or more. Negative if none can
   * exist.
   */
  public double radius(int row, double merit) {
    double squared = -2 * valueOf(merit, 1);
    if (!isDistance()) {
      // |u - v|² = |u|² + |v|² - 2u·v, and the partner's norm is not known.
      squared += squares[row] + largestSquares + (length + 16) * 0x1p-48;
    }
    return squared < -TINY || Double.isNaN(squares[row])
        ? -1
        : Math.sqrt(squared + TINY) * (1 + 1e-9);
  }
}
