package io.icspark.internal.metric;

import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.TileFormula;
import io.icspark.internal.kernel.Vector;
import org.jspecify.annotations.Nullable;

/**
 * A metric on vectors: prepare each row, take one {@link Sum} over the dimensions, and finish it.
 *
 * <p>{@link #merit} is the scalar reference, which decides every result. A pair's <em>merit</em>
 * ranks it: higher is better, and NaN is undefined. A proxy and the methods from {@link #formula}
 * on only add speed, and a metric may do without them.
 */
public abstract class VectorMetric implements Ranking {
  private final Sum sum;
  private final Proxy proxy;

  /** The quantity that rises with a metric's merit, and that a prefilter can put bounds on. */
  public enum Proxy {
    NONE,
    /** The merit is x·y over {@link #productPerMerit}. */
    PRODUCT,
    /** The merit is the cosine of the prepared rows. */
    COSINE,
    /** The merit is minus the Euclidean distance. */
    DISTANCE,
    /** The merit is minus the square of that. */
    SQUARED_DISTANCE,
    /** The merit is minus the Manhattan distance, which is never less than the Euclidean. */
    MANHATTAN
  }

  protected VectorMetric(Sum sum) {
    this(sum, Proxy.NONE);
  }

  protected VectorMetric(Sum sum, Proxy proxy) {
    this.sum = sum;
    this.proxy = proxy;
  }

  public final Sum sum() {
    return sum;
  }

  public Domain domain() {
    return Domain.ANY;
  }

  /** Changes a row in place before any sum is taken, and returns it. */
  public Vector prepare(Vector row) {
    return sum == Sum.PRODUCTS ? row.rescale() : row.findExtremes();
  }

  public abstract double merit(double sum, Vector x, Vector y);

  @Override
  public boolean lowerIsBetter() {
    return false;
  }

  public final double score(Vector x, Vector y) {
    return scoreOfMerit(merit(sum.of(x, y), x, y));
  }

  public final Proxy proxy() {
    return proxy;
  }

  /** Whether the merit goes by the Euclidean distance of the prepared rows alone. */
  public final boolean isEuclidean() {
    return sum == Sum.SQUARED_DIFFERENCES
        && (proxy() == Proxy.DISTANCE || proxy() == Proxy.SQUARED_DISTANCE);
  }

  /**
   * For a Euclidean metric: at least the squared distance of any pair of this merit or more.
   * Negative if there is none.
   */
  public final double squaredRadius(double merit) {
    return withRounding(proxy() == Proxy.DISTANCE ? -merit * Math.abs(merit) : -merit);
  }

  /** A squared distance, with room for all that rounding and underflow can do to one. */
  public static double withRounding(double squares) {
    return squares * (1 + 1e-9) + 1e-300;
  }

  /**
   * The score of dense prepared rows of this length, none of them extreme, or null if the tile
   * cannot give it.
   */
  public @Nullable TileFormula formula(int length) {
    return null;
  }

  /** For {@link Proxy#PRODUCT}: the product of prepared rows of this length, over their merit. */
  public double productPerMerit(int length) {
    return 1;
  }

  /**
   * For a merit that rises with the sum of products: the most that x can have with a partner of at
   * most the given norm, if the values of x that they share have at most that norm. Infinite if the
   * metric has no such bound.
   */
  public double bestMerit(Vector x, double sharedNorm, double partnerNorm) {
    return Double.POSITIVE_INFINITY;
  }
}
