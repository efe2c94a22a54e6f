package io.icspark.internal.metric;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * The merits of a range of scores. A score may stand for several merits, so near the ends only the
 * score itself can tell.
 */
public final class MeritRange implements Serializable {
  /** No merit below this is in the range. */
  public final double least;

  public final double most;
  private final double surelyAbove;
  private final double surelyBelow;
  private final Ranking ranking;
  private final @Nullable ScoreRange scores;

  /** Takes null for all the scores. */
  public MeritRange(Ranking ranking, @Nullable ScoreRange scores) {
    this.ranking = ranking;
    this.scores = scores;
    double worst =
        scores == null ? Double.NaN : ranking.lowerIsBetter() ? scores.high() : scores.low();
    double best =
        scores == null ? Double.NaN : ranking.lowerIsBetter() ? scores.low() : scores.high();
    least = scores == null ? Double.NEGATIVE_INFINITY : ranking.meritOfScore(worst, -1);
    most = scores == null ? Double.POSITIVE_INFINITY : ranking.meritOfScore(best, 1);
    surelyAbove = scores == null ? least : ranking.meritOfScore(worst, 1);
    surelyBelow = scores == null ? most : ranking.meritOfScore(best, -1);
  }

  public Ranking ranking() {
    return ranking;
  }

  /** Whether there are no thresholds. Undefined scores then count as selected too. */
  public boolean isUnbounded() {
    return scores == null;
  }

  /** False for an undefined merit. */
  public boolean admits(double merit) {
    return merit >= least
        && merit <= most
        && (surelyAdmits(merit, merit)
            || scores == null
            || scores.admits(ranking.scoreOfMerit(merit)));
  }

  /** Whether all the merits between two bounds are in the range. */
  public boolean surelyAdmits(double lower, double upper) {
    return lower > surelyAbove && upper < surelyBelow;
  }
}
