package io.icspark.internal.metric;

/** Scores by the user's own definition, whose merit is the score, or minus it for a distance. */
interface UserScorer extends Scorer {
  boolean lowerIsBetter();

  @Override
  default String kernel() {
    return "none, since a function gives the scores";
  }

  @Override
  default double scoreOfMerit(double merit) {
    return PanelBlock.scoreOfMerit(merit, lowerIsBetter());
  }
}
