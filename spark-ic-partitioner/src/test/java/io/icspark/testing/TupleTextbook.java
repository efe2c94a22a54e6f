package io.icspark.testing;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The metrics of two to four rows, from their definitions. A gap is NaN. */
public final class TupleTextbook {
  private TupleTextbook() {}

  /** Takes null for no target. */
  public static double score(String metric, double[] target, double[]... rows) {
    int[] shared =
        IntStream.range(0, rows[0].length)
            .filter(
                k ->
                    (target == null || !Double.isNaN(target[k]))
                        && Arrays.stream(rows).noneMatch(row -> Double.isNaN(row[k])))
            .toArray();
    double[][] x = Arrays.stream(rows).map(row -> at(row, shared)).toArray(double[][]::new);
    if (shared.length == 0) {
      return Double.NaN;
    }
    if (metric.equals("cumulant") || metric.equals("coskewness")) {
      return cumulant(
          Arrays.stream(x)
              .map(row -> centred(row, metric.equals("coskewness")))
              .toArray(double[][]::new));
    }
    if (target == null) {
      return statistic(metric, x[1], x[0]);
    }
    double[] classes = at(target, shared);
    double best = 0;
    for (int left = 0; metric.equals("interaction_gain") && left < x.length; left++) {
      List<double[]> others = new ArrayList<>(List.of(x));
      others.remove(left);
      best = Math.max(best, statistic(metric, classes, others.toArray(double[][]::new)));
    }
    return statistic(metric, classes, x) - best;
  }

  private static double[] at(double[] row, int[] positions) {
    return Arrays.stream(positions).mapToDouble(k -> row[k]).toArray();
  }

  /** Taking the first value away is exact for values at one large offset. */
  private static double[] centred(double[] row, boolean scaled) {
    double mean = Arrays.stream(row).map(value -> value - row[0]).average().orElseThrow();
    double[] centred = Arrays.stream(row).map(value -> value - row[0] - mean).toArray();
    double deviation = scaled ? Math.sqrt(mean(centred, centred)) : 1;
    return Arrays.stream(centred).map(value -> value / deviation).toArray();
  }

  private static double cumulant(double[][] x) {
    return x.length < 4
        ? mean(x)
        : mean(x)
            - mean(x[0], x[1]) * mean(x[2], x[3])
            - mean(x[0], x[2]) * mean(x[1], x[3])
            - mean(x[0], x[3]) * mean(x[1], x[2]);
  }

  private static double mean(double[]... rows) {
    double sum = 0;
    for (int k = 0; k < rows[0].length; k++) {
      double product = 1;
      for (double[] row : rows) {
        product *= row[k];
      }
      sum += product;
    }
    return sum / rows[0].length;
  }

  /** Levels and classes are from -8 to 55. */
  private static double statistic(String metric, double[] classes, double[]... rows) {
    Map<Integer, int[]> table = new HashMap<>();
    int[] totals = new int[64];
    for (int k = 0; k < classes.length; k++) {
      int joint = 0;
      for (double[] row : rows) {
        joint = 64 * joint + (int) row[k] + 8;
      }
      table.computeIfAbsent(joint, unused -> new int[64])[(int) classes[k] + 8]++;
      totals[(int) classes[k] + 8]++;
    }
    double sum = 0;
    for (int[] counts : table.values()) {
      double share = (double) IntStream.of(counts).sum() / classes.length;
      for (int c = 0; c < totals.length; c++) {
        double expected = share * totals[c];
        if (metric.equals("chi_square") && totals[c] > 0) {
          sum += (counts[c] - expected) * (counts[c] - expected) / expected;
        } else if (counts[c] > 0) {
          sum += counts[c] * Math.log(counts[c] / expected) / classes.length;
        }
      }
    }
    return sum;
  }

  /** Rows of levels from 0, with this share of gaps. */
  public static double[][] levels(long seed, int rows, int length, int levels, double gaps) {
    Random random = new Random(seed);
    return Stream.generate(
            () ->
                DoubleStream.generate(
                        () ->
                            random.nextDouble() < gaps
                                ? Double.NaN
                                : Math.min(random.nextInt(levels), random.nextInt(levels + 1)))
                    .limit(length)
                    .toArray())
        .limit(rows)
        .toArray(double[][]::new);
  }
}
