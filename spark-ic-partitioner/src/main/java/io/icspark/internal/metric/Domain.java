package io.icspark.internal.metric;

import io.icspark.internal.kernel.Vector;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The rows on which a metric is defined. */
public enum Domain {
  ANY,
  BITS,
  NOT_NEGATIVE,
  /** A few distinct whole numbers. */
  LEVELS,
  LATITUDE_AND_LONGITUDE;

  public static final int MAX_LEVELS = 16;

  /** Whether a row's mean can stand in for one of its values. */
  public boolean hasMean() {
    return this == ANY || this == NOT_NEGATIVE;
  }

  /** What is wrong with a row, and how to mend it; or null if nothing is. */
  public @Nullable String fault(Vector row) {
    return switch (this) {
      case ANY, BITS -> null;
      case LEVELS -> faultOfLevels(row);
      case NOT_NEGATIVE ->
          Arrays.stream(row.values()).anyMatch(value -> value < 0)
              ? "a negative value, but this metric compares distributions; give it counts or probabilities"
              : null;
      case LATITUDE_AND_LONGITUDE ->
          row.length() == 2
              ? faultOfPlace(row.toDense().values())
              : row.length()
                  + " values, but a place is [latitude, longitude]; select just those two";
    };
  }

  /** The distinct finite values, ascending, or the first few too many. */
  public static double[] levels(double[] values) {
    double[] levels = new double[MAX_LEVELS + 1];
    int count = 0;
    for (int k = 0; k < values.length && count <= MAX_LEVELS; k++) {
      boolean known = !Double.isFinite(values[k]);
      for (int i = 0; i < count; i++) {
        known |= levels[i] == values[k];
      }
      levels[count] = values[k] + 0.0;
      count += known ? 0 : 1;
    }
    return Arrays.stream(levels, 0, count).sorted().toArray();
  }

  private static @Nullable String faultOfLevels(Vector row) {
    double[] levels = levels(row.toDense().values());
    for (double level : levels) {
      if (level != Math.rint(level)) {
        return "the value "
            + level
            + ", but this metric counts whole numbers; round them, or put them in bins";
      }
    }
    return levels.length > MAX_LEVELS
        ? "more than " + MAX_LEVELS + " distinct values; put them in fewer bins"
        : null;
  }

  private static @Nullable String faultOfPlace(double[] place) {
    if (Math.abs(place[0]) > 90) {
      return "the latitude "
          + place[0]
          + ", which is outside -90 to 90; are the columns swapped? A place is [latitude, longitude], in degrees";
    }
    return Math.abs(place[1]) > 360
        ? "the longitude " + place[1] + ", which is outside -360 to 360; give it in degrees"
        : null;
  }
}
