package io.icspark.internal.metric;

import io.icspark.internal.kernel.Kernel;
import java.io.Serializable;

/**
 * How a score relates to its <em>merit</em>, by which tuples are ranked. A higher merit is better.
 * The defaults suit a score that is its merit, or minus it.
 */
public interface Ranking extends Serializable {
  static Ranking of(boolean lowerIsBetter) {
    return () -> lowerIsBetter;
  }

  /**
   * The rule for ties: of equal merits, the one with the smaller id wins. Takes how the ids
   * compare.
   */
  static boolean beats(double merit, double other, int idOrder) {
    return merit > other || (merit == other && idOrder < 0);
  }

  boolean lowerIsBetter();

  default double scoreOfMerit(double merit) {
    return lowerIsBetter() ? 0 - merit : merit; // Never minus zero.
  }

  /**
   * The least merit that has this score for a direction of -1, and the greatest for +1. It may err
   * outwards.
   */
  default double meritOfScore(double score, int direction) {
    return lowerIsBetter() ? -score : score;
  }

  /**
   * Turns merits into scores in place, which may be off in their last digits. The array has a
   * kernel's padding.
   */
  default void toRoundedScores(double[] merits, int count, Kernel kernel) {
    for (int i = lowerIsBetter() ? 0 : count; i < count; i++) {
      merits[i] = 0 - merits[i];
    }
  }

  /** True if a score identifies its merit exactly. One sample score is enough to tell. */
  default boolean isInvertible() {
    double score = scoreOfMerit(-1);
    return meritOfScore(score, -1) == meritOfScore(score, 1);
  }
}
