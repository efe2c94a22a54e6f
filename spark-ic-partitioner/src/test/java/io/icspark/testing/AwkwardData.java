package io.icspark.testing;

import java.util.Arrays;
import java.util.Random;

/** Seeded rows that are meant to break a bound. */
public enum AwkwardData {
  NORMAL,
  OFFSET,
  FAR_CLUSTERS,
  NEAR_DUPLICATES,
  MIXED_SCALES,
  DUPLICATES,
  TINY,
  HUGE,
  COUNTS,
  HUGE_COORDINATE,
  ON_A_LINE,
  ON_A_GRID,
  FEW_DIRECTIONS,
  PIXELS;

  public double[][] rows(int count, int length, Random random) {
    if (this == COUNTS) {
      return BruteForce.counts(random.nextLong(), count, length);
    }
    double[][] values = BruteForce.gaussian(random.nextLong(), count, length);
    double[] first = values[0].clone();
    double[] second = values[1].clone();
    for (int i = 0; i < count; i++) {
      double[] row = values[i];
      int index = i;
      double magnitude = Math.pow(10, random.nextInt(60) - 30);
      double a = random.nextGaussian();
      double b = random.nextGaussian();
      switch (this) {
        case OFFSET -> Arrays.setAll(row, k -> row[k] + 1.7e9);
        case FAR_CLUSTERS -> Arrays.setAll(row, k -> row[k] + 1e6 * (index % 3));
        case NEAR_DUPLICATES -> Arrays.setAll(row, k -> first[k] + 1e-7 * row[k]);
        case MIXED_SCALES -> Arrays.setAll(row, k -> row[k] * magnitude);
        case DUPLICATES -> values[i] = values[i % 4].clone();
        case TINY -> Arrays.setAll(row, k -> (double) (float) row[k] * 1e-42);
        case HUGE -> Arrays.setAll(row, k -> row[k] * 1e55);
        case HUGE_COORDINATE -> row[i % 2 == 0 ? 0 : i % length] += i % 5 == 0 ? 1e8 : 300;
        case ON_A_LINE -> Arrays.setAll(row, k -> first[k] + index * 7 % count * second[k]);
        case ON_A_GRID -> Arrays.setAll(row, k -> k < 2 ? Math.rint(4 * row[k]) : 0);
        case FEW_DIRECTIONS ->
            Arrays.setAll(row, k -> a * first[k] + b * second[k] + 0.01 * row[k]);
        // A few rows lie past the others' range.
        case PIXELS ->
            Arrays.setAll(
                row,
                k ->
                    pixel(a * first[k] + b * second[k] + 0.3 * row[k])
                        + (index % 40 == 39 ? 3 : 0));
        case NORMAL, COUNTS -> {}
      }
    }
    return values;
  }

  /** Mostly dark, and now and then at the top of a byte. */
  private static double pixel(double light) {
    return Math.max(0, Math.min(255, Math.rint(150 * light)));
  }

  /** As words occur in text: a few dimensions are in most rows, and most dimensions in few. */
  public static double[][] thinned(double[][] values, Random random) {
    for (double[] row : values) {
      Arrays.setAll(row, k -> random.nextDouble() * (k + 1) < 0.8 ? row[k] : 0);
    }
    return values;
  }
}
