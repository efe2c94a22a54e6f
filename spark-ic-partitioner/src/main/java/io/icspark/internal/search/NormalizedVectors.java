package io.icspark.internal.search;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;
import java.util.Arrays;

/**
 * Dense rows as points u of norm at most 1, whose <em>proxy</em> rises with their merit.
 *
 * <p>For a product the rows are only scaled, and the proxy is u·v. For a distance they are also
 * centred, and it is −|u − v|²/2, which is u·v − |u|²/2 − |v|²/2. A cosine is a distance between
 * rows of length one. Centring removes what the rows share, which would otherwise take up most of a
 * prefilter's few digits.
 */
public final class NormalizedVectors {
  /** More than underflow in float32 can change a bound by. */
  public static final double TINY = 0x1p-100;

  private static final int CENTRE_SAMPLE = 256;

  /** Unit rows that are closer than the inverse of this differ mostly by rounding. */
  private static final double MAX_COSINE_SCALE = 0x1p20;

  public final Kernel kernel;
  public final int length;
  public final Side rows;
  public final Side columns;

  /**
   * How far rounding may put a proxy from the one that its merit implies, besides an error in
   * proportion to the points' squares. Only a cosine has any, since it is rounded before centring.
   */
  public final double slack;

  private final VectorMetric.Proxy proxy;
  private final double productPerMerit;
  private final double[] centre;
  private final double scale;

  /** The largest |u|². */
  private final double largest;

  /** One side's points, which are computed when asked for. */
  public final class Side {
    private final Vector[] vectors;

    /** Before scaling. */
    private final double[] squares;

    private Side(Vector[] vectors, double[] squares) {
      this.vectors = vectors;
      this.squares = squares;
    }

    public int size() {
      return vectors.length;
    }

    /** |u|², which is NaN if the row has no defined score. */
    public double squares(int index) {
      return squares[index] * scale * scale;
    }

    /** A row that has no defined score becomes the origin. */
    public void write(int index, double[] point) {
      if (Double.isNaN(squares[index])) {
        Arrays.fill(point, 0);
      } else {
        shift(vectors[index], scale, point);
      }
    }
  }

  /** No vector is extreme. Rows and columns may be the same array. */
  public NormalizedVectors(
      Kernel kernel,
      VectorMetric.Proxy proxy,
      double productPerMerit,
      Vector[] rows,
      Vector[] columns) {
    this.kernel = kernel;
    this.proxy = proxy;
    this.productPerMerit = productPerMerit;
    length = rows[0].length();
    centre = isDistance() ? sampleMean(rows) : new double[length];
    this.rows = measure(rows);
    this.columns = columns == rows ? this.rows : measure(columns);
    double most = Math.max(largest(this.rows.squares), largest(this.columns.squares));
    double fitting = most == 0 ? 1 : Math.scalb(1.0, -Math.getExponent(Math.sqrt(most)) - 1);
    scale = isCosine() ? Math.min(fitting, MAX_COSINE_SCALE) : fitting;
    largest = most * scale * scale;
    slack = isCosine() ? (length + 16) * 0x1p-50 * scale * scale : 0;
  }

  /** The same points, with each side's in the given order. */
  public NormalizedVectors(NormalizedVectors other, int[] rowOrder, int[] columnOrder) {
    kernel = other.kernel;
    proxy = other.proxy;
    productPerMerit = other.productPerMerit;
    length = other.length;
    centre = other.centre;
    scale = other.scale;
    largest = other.largest;
    slack = other.slack;
    rows = reorder(other.rows, rowOrder);
    columns = other.columns == other.rows ? rows : reorder(other.columns, columnOrder);
  }

  public boolean isDistance() {
    return proxy != VectorMetric.Proxy.PRODUCT;
  }

  /** At most sign × the proxy of any pair whose sign × merit is this or more. */
  public double proxyOf(double signedMerit, double sign) {
    return switch (proxy) {
      case PRODUCT -> signedMerit * scale * scale * productPerMerit;
      case COSINE -> (signedMerit - sign) * scale * scale - slack;
      case SQUARED_DISTANCE -> signedMerit * scale * scale / 2;
      // The signed merit is -sign × distance, so the proxy keeps its sign.
      default -> signedMerit * scale * Math.abs(signedMerit * scale) / 2;
    };
  }

  /** The inverse of {@link #proxyOf}, for a sign of one. It errs downwards. */
  public double meritOf(double proxyValue) {
    double lowered = proxyValue - Math.abs(proxyValue) * 1e-9;
    return switch (proxy) {
      case PRODUCT -> lowered / scale / scale / productPerMerit;
      case COSINE -> 1 + (lowered - slack) / scale / scale;
      case SQUARED_DISTANCE -> 2 * lowered / scale / scale;
      default -> -Math.sqrt(Math.max(0, -2 * lowered)) / scale;
    };
  }

  /**
   * How far from a point lie all its partners of this merit or more. Negative if none can exist.
   */
  public double radius(Side side, int index, double merit) {
    double own = side.squares(index);
    double squared = -2 * proxyOf(merit, 1);
    if (!isDistance()) {
      // |u - v|² = |u|² + |v|² - 2u·v, and the partner's norm is not known.
      squared += own + largest + (length + 16) * 0x1p-48;
    }
    return squared < -TINY || Double.isNaN(own) ? -1 : Math.sqrt(squared + TINY) * (1 + 1e-9);
  }

  private boolean isCosine() {
    return proxy == VectorMetric.Proxy.COSINE;
  }

  private double factor(Vector vector) {
    return isCosine() ? 1 / Math.sqrt(vector.squares()) : 1;
  }

  private void shift(Vector vector, double by, double[] point) {
    double[] values = vector.values();
    double factor = factor(vector);
    for (int k = 0; k < values.length; k++) {
      point[k] = (values[k] * factor - centre[k]) * by;
    }
  }

  private double[] sampleMean(Vector[] vectors) {
    double[] mean = new double[length];
    int sample = Math.min(CENTRE_SAMPLE, vectors.length);
    for (int i = 0; i < sample; i++) {
      Vector vector = vectors[(int) ((long) i * vectors.length / sample)];
      if (Double.isFinite(factor(vector))) {
        kernel.addScaled(vector.values(), 0, length, factor(vector) / sample, mean, 0);
      }
    }
    return mean;
  }

  private Side measure(Vector[] vectors) {
    double[] squares = new double[vectors.length];
    double[] point = new double[length];
    for (int i = 0; i < vectors.length; i++) {
      shift(vectors[i], 1, point);
      squares[i] =
          Double.isFinite(factor(vectors[i])) ? kernel.dot(point, 0, length, point, 0) : Double.NaN;
    }
    return new Side(vectors, squares);
  }

  private Side reorder(Side side, int[] order) {
    return new Side(Reorder.of(side.vectors, order), Reorder.of(side.squares, order));
  }

  private static double largest(double[] squares) {
    double most = 0;
    for (double value : squares) {
      most = value > most ? value : most; // Passes over NaN.
    }
    return most;
  }
}
