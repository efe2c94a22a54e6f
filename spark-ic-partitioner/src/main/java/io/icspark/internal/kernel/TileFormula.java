package io.icspark.internal.kernel;

import java.io.Serializable;

/**
 * A metric on dense rows, as a {@link ScoreTile} computes it: a sum over the dimensions, and then a
 * function of the sum.
 *
 * <p>Products and squared distances come from fused products, which may cancel. With u = 2⁻⁵³ and S
 * = |x|² + |y|², they differ from the reference's by at most ε·S, where ε = (2·length + 8)·u. A
 * pair is summed directly if its sum is below {@link #tolerance} × S, or if a row passes {@link
 * #mostSquares}. So each score is within {@link #ERROR} of the reference's: absolutely for a
 * cosine, and otherwise relatively.
 */
public record TileFormula(Terms terms, Finish finish, double scale, double shift, double power)
    implements Serializable {
  public static final double ERROR = 1e-9;

  /** The relative error that a squared distance may have. */
  private static final double DISTANCE_ERROR = 1e-11;

  /** On shorter rows, direct sums cost no more than fused ones and their checks. */
  private static final int MIN_FUSED_LENGTH = 5;

  /** What is summed, in the order of tile.c. */
  public enum Terms {
    PRODUCTS,
    SQUARES,
    ABSOLUTES,
    /** max |x − y|. */
    LARGEST,
    /** The positions that differ. */
    UNEQUAL,
    /** Σ|x − y| / Σ|x + y|. */
    RATIO,
    /** (Σ|x − y|^power)^(1/power). */
    POWERS
  }

  /** What becomes of a sum s, in the order of tile.c. */
  public enum Finish {
    /** scale × s. */
    LINEAR,
    /** scale × the cosine + shift. */
    COSINE,
    JACCARD,
    /** (scale × s + shift)^power. */
    POLYNOMIAL,
    ROOT,
    /** exp(−scale × s). */
    EXPONENTIAL,
    /** (1 + shift × t + power × t²) × exp(−t), where t = scale × √s. */
    MATERN,
    /** scale × asin(√s / 2). */
    ARC
  }

  public static TileFormula of(Terms terms, Finish finish) {
    return new TileFormula(terms, finish, 1, 0, 1);
  }

  public static TileFormula of(Sum sum) {
    return of(
        sum == Sum.PRODUCTS
            ? Terms.PRODUCTS
            : sum == Sum.SQUARED_DIFFERENCES ? Terms.SQUARES : Terms.ABSOLUTES,
        Finish.LINEAR);
  }

  /** How far a score near this one may be from the reference's. */
  public double errorNear(double score) {
    boolean exact =
        finish == Finish.JACCARD
            || (finish == Finish.LINEAR
                && terms != Terms.PRODUCTS
                && terms != Terms.SQUARES
                && terms != Terms.POWERS);
    return exact || Double.isInfinite(score)
        ? 0
        : ERROR * (finish == Finish.COSINE ? 1 : Math.abs(score));
  }

  /** Infinite if every sum is to be direct, and zero if none is. */
  double tolerance(int length) {
    if (finish == Finish.COSINE || finish == Finish.JACCARD) {
      return 0;
    }
    if (length < MIN_FUSED_LENGTH || (terms != Terms.PRODUCTS && terms != Terms.SQUARES)) {
      return Double.POSITIVE_INFINITY;
    }
    return epsilon(length) / (terms == Terms.SQUARES ? DISTANCE_ERROR : ERROR / 2 / power);
  }

  /** Past this |x|², a small relative error in a distance may be a large one in an exponent. */
  double mostSquares(int length) {
    return switch (finish) {
      case EXPONENTIAL -> ERROR / 4 / epsilon(length) / scale;
      case MATERN -> ERROR * ERROR / 4 / epsilon(length) / DISTANCE_ERROR / (scale * scale);
      default -> Double.POSITIVE_INFINITY;
    };
  }

  private static double epsilon(int length) {
    return (2.0 * length + 8) * 0x1p-53;
  }
}
