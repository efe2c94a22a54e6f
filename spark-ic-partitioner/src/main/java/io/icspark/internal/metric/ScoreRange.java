package io.icspark.internal.metric;

import static io.icspark.internal.util.Checks.require;

import java.io.Serializable;

/** The scores from {@code low} to {@code high}, inclusive. An undefined score is never within. */
public record ScoreRange(double low, double high) implements Serializable {

  public ScoreRange {
    require(
        !Double.isNaN(low) && !Double.isNaN(high), "The threshold must be a number, but is NaN");
  }

  public static ScoreRange atLeast(double low) {
    return new ScoreRange(low, Double.POSITIVE_INFINITY);
  }

  public boolean admits(double score) {
    return score >= low && score <= high;
  }

  /** The scores that are within both. */
  public ScoreRange and(ScoreRange other) {
    return new ScoreRange(Math.max(low, other.low), Math.min(high, other.high));
  }
}
