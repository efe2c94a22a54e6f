package io.icspark.internal.metric;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;

/**
 * A metric on vectors: prepare each row, take one {@link Sum} over the dimensions, and finish it.
 *
 * <p>{@link #merit} is the scalar reference, which decides every result. A pair's <em>merit</em>
 * ranks it: higher is better, and NaN is undefined. The methods from {@link #merits} on only add
 * speed, and a metric may leave them as they are.
 */
public abstract class VectorMetric implements Ranking {
  private final Sum sum;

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
    this.sum = sum;
  }

  public final Sum sum() {
    return sum;
  }

  public Domain domain() {
    return Domain.ANY;
  }

  /** Changes a row in place before any sum is taken, and returns it. */
  public Vector prepare(Vector row) {
    return sum == Sum.PRODUCTS ? row.rescale() : row;
  }

  public abstract double merit(double sum, Vector x, Vector y);

  @Override
  public boolean lowerIsBetter() {
    return false;
  }

  public final double score(double sum, Vector x, Vector y) {
    return scoreOfMerit(merit(sum, x, y));
  }

  public final double score(Vector x, Vector y) {
    return score(sum.of(x, y), x, y);
  }

  /** Writes sign × merit in a loop that C2 can vectorise. No vector here is extreme. */
  public void merits(SumRow row, double sign, double[] out) {
    referenceMerits(row, sign, out);
  }

  /** Lowers a bar by as much as {@link #merits} may fall short of the reference. */
  public double relax(double bar) {
    return bar;
  }

  /**
   * Writes the scores for a row of sums. Only exp and pow may differ from the reference, by ulps.
   */
  public void scores(SumRow row, Kernel kernel, double[] out) {
    merits(row, lowerIsBetter() ? -1 : 1, out);
  }

  public Proxy proxy() {
    return Proxy.NONE;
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

  /** The gamma for which the score is exp(−gamma × squared distance), or else NaN. */
  public double gaussianRate() {
    return Double.NaN;
  }

  public final void referenceMerits(SumRow row, double sign, double[] out) {
    for (int j = row.from(); j < row.to(); j++) {
      out[j] = sign * merit(row.sums()[j], row.vector(), row.column(j));
    }
  }
}
