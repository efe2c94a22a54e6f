package io.icspark.internal.score.function;

import io.icspark.internal.metric.Ranking;
import io.icspark.internal.score.Scorer;

/** Scores by the user's own definition, whose merit is the score, or minus it for a distance. */
public interface UserScorer extends Scorer {
  boolean lowerIsBetter();

  @Override
  default String kernel() {
    return "none, since a function gives the scores";
  }

  @Override
  default Ranking ranking() {
    return Ranking.of(lowerIsBetter());
  }
}
