package io.icspark.internal.search.filter;

import static io.icspark.internal.kernel.Kernel.PADDING;

import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.NormalizedVectors;
import io.icspark.internal.search.Strip;
import io.icspark.internal.search.VectorPairs;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Puts a float32 upper bound on each pair of dense rows, and lists the pairs whose bound reaches a
 * bar. Bounds and bars are in the prefilter's own units, which rise with sign × merit.
 *
 * <p>It counts the pairs that got through and had to be scored, and so knows when a slower route
 * with tighter bounds would take less time.
 */
public abstract class FloatFilter {
  /** From experiment: one rescoring costs about what this many pairs save. */
  private static final int PAIRS_PER_RESCORING = 96;

  private static final int FREE_RESCORINGS = 2000;

  /** The size of a strip. */
  public final int height;

  public final int width;

  /** For each hit, its row, its column and the bits of its bound. */
  final int[] hits;

  /** The work saved so far, in pairs, less the cost of the rescorings. */
  private long credit = (long) FREE_RESCORINGS * PAIRS_PER_RESCORING;

  FloatFilter(int height, int width) {
    this.height = height;
    this.width = width;
    hits = new int[3 * height * width];
  }

  /** The fastest prefilter for the metric and the data, or null if they have none. */
  public static @Nullable FloatFilter of(VectorPairs pairs, double sign) {
    NormalizedVectors embedding = pairs.embedding();
    if (embedding == null) {
      return null;
    }
    Int8Kernel int8 = pairs.routes.int8();
    if (pairs.metric.proxy() == VectorMetric.Proxy.MANHATTAN) {
      return int8 != null && Int8Filter.fits(embedding)
          ? new Int8Manhattan(int8, pairs, sign)
          : null;
    }
    return of(embedding, int8, sign);
  }

  public static @Nullable FloatFilter of(
      NormalizedVectors embedding, @Nullable Int8Kernel int8, double sign) {
    if (int8 != null && Int8Filter.fits(embedding)) {
      return new Int8Products(int8, embedding, sign);
    }
    return Float32Filter.fits(embedding) ? new Float32Filter(embedding, sign) : null;
  }

  /** The prefilter to go on with once this one no longer pays, or null. */
  public @Nullable FloatFilter tighter() {
    return null;
  }

  /**
   * Lists the strip's pairs whose bound reaches the row's bar or the column's, and returns their
   * number. A pair whose score is undefined may be among them, with a bound of NaN.
   *
   * @param rowBars has {@link Kernel#PADDING} to spare, as the column bars have
   */
  public final int filter(Strip at, float[] rowBars, float[] columnBars) {
    credit += at.pairs();
    return listHits(at, rowBars, columnBars);
  }

  abstract int listHits(Strip at, float[] rowBars, float[] columnBars);

  public final int row(int hit) {
    return hits[3 * hit];
  }

  public final int column(int hit) {
    return hits[3 * hit + 1];
  }

  public final float bound(int hit) {
    return Float.intBitsToFloat(hits[3 * hit + 2]);
  }

  /** A bar that the bound of every pair with at least this signed merit reaches. */
  public abstract float bar(double signedMerit);

  /** A bar that the bound of every pair at least as good as this one reaches. */
  public abstract float barOfPair(int row, int column, float bound);

  /** For a sign of one: a merit that a pair reaches if this is its {@link #barOfPair}. */
  public abstract double merit(float bar);

  /** Counts pairs that the reference had to score. A negative number grants so many. */
  public final void charge(long rescorings) {
    credit -= rescorings * PAIRS_PER_RESCORING;
  }

  public final boolean pays() {
    return credit >= 0;
  }

  /** Rounds down to a float, past what underflow may have added to a bound. */
  static float below(double value) {
    double finite = value > Float.MAX_VALUE ? Float.MAX_VALUE : value;
    return (float) (finite - Math.abs(finite) * 0x1p-23 - 2 * NormalizedVectors.TINY);
  }

  /** Bars that no bound reaches. */
  public static float[] noBars(int count) {
    float[] bars = new float[count + PADDING];
    Arrays.fill(bars, Float.POSITIVE_INFINITY);
    return bars;
  }
}
