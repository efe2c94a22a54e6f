package io.icspark.internal.kernel;

import static io.icspark.internal.util.Checks.require;

import java.io.Serializable;

/** The scores from {@code low} to {@code high}, inclusive. An undefined score is never within. */
public record Threshold(double low, double high) implements Serializable {
  /** Bounds nothing. A scorer that is given this leaves no tuple out. */
  public static final Threshold NONE = atLeast(Double.NEGATIVE_INFINITY);

  public Threshold {
    require(
        !Double.isNaN(low) && !Double.isNaN(high), "The threshold must be a number, but is NaN");
  }

  public static Threshold atLeast(double low) {
    return new Threshold(low, Double.POSITIVE_INFINITY);
  }

  public static Threshold atMost(double high) {
    return new Threshold(Double.NEGATIVE_INFINITY, high);
  }

  public boolean admits(double score) {
    return score >= low && score <= high;
  }

  /** The scores that are within both. */
  public Threshold and(Threshold other) {
    return new Threshold(Math.max(low, other.low), Math.min(high, other.high));
  }
}
