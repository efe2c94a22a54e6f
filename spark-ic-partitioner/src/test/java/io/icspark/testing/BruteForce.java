package io.icspark.testing;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.ToDoubleBiFunction;

/** Answers from the textbook formulas, sharing no code with the library. */
public final class BruteForce {
  public static final List<String> METRICS =
      List.of(
          "dot",
          "cosine",
          "pearson",
          "covariance",
          "jaccard",
          "euclidean",
          "manhattan",
          "rbf(0.05)",
          "laplacian(0.05)",
          "polynomial(2, 0.5, -1)",
          "polynomial(3, 0.1, 1)");

  private static final Map<String, ToDoubleBiFunction<double[], double[]>> FORMULAS =
      new ConcurrentHashMap<>();

  private BruteForce() {}

  /** Every subset of 0..n-1, in lexicographic order. The array is reused. */
  public static void subsets(int n, int size, Consumer<long[]> action) {
    subsets(n, new long[size], 0, action);
  }

  private static void subsets(int n, long[] tuple, int filled, Consumer<long[]> action) {
    if (filled == tuple.length) {
      action.accept(tuple);
      return;
    }
    for (long row = filled == 0 ? 0 : tuple[filled - 1] + 1; row < n; row++) {
      tuple[filled] = row;
      subsets(n, tuple, filled + 1, action);
    }
  }

  public static double[][] gaussian(long seed, int rows, int length) {
    Random random = new Random(seed);
    double[][] values = new double[rows][length];
    for (double[] row : values) {
      Arrays.setAll(row, k -> random.nextGaussian());
    }
    return values;
  }

  /** Small integers, half of them zero: many ties, and some undefined scores if short. */
  public static double[][] counts(long seed, int rows, int length) {
    Random random = new Random(seed);
    double[][] values = new double[rows][length];
    for (double[] row : values) {
      Arrays.setAll(row, k -> random.nextBoolean() ? 0 : random.nextInt(4) - 1);
    }
    return values;
  }

  /** The formula of a metric such as "rbf(0.5)". It gives NaN where the score is undefined. */
  private static ToDoubleBiFunction<double[], double[]> formula(String metric) {
    String[] words = metric.split("[(,)]", 0);
    double[] p = Arrays.stream(words).skip(1).mapToDouble(Double::parseDouble).toArray();
    return switch (words[0]) {
      case "dot" -> BruteForce::dot;
      case "cosine" -> BruteForce::cosine;
      case "pearson" -> (x, y) -> cosine(centred(x), centred(y));
      case "covariance" -> (x, y) -> dot(centred(x), centred(y)) / (x.length - 1);
      case "jaccard" -> BruteForce::jaccard;
      case "euclidean" -> (x, y) -> Math.sqrt(differences(x, y, true));
      case "manhattan" -> (x, y) -> differences(x, y, false);
      case "rbf" -> (x, y) -> StrictMath.exp(-p[0] * differences(x, y, true));
      case "laplacian" -> (x, y) -> StrictMath.exp(-p[0] * differences(x, y, false));
      case "polynomial" -> (x, y) -> StrictMath.pow(p[1] * dot(x, y) + p[2], p[0]);
      default -> throw new IllegalArgumentException(metric);
    };
  }

  /** NaN if undefined. */
  public static double score(String metric, double[] x, double[] y) {
    return FORMULAS.computeIfAbsent(metric, BruteForce::formula).applyAsDouble(x, y);
  }

  /** Higher is better. */
  public static double merit(String metric, double[] x, double[] y) {
    if (metric.startsWith("rbf")) {
      return 0 - differences(x, y, true);
    }
    if (metric.equals("euclidean")) {
      return 0 - score("euclidean", x, y);
    }
    if (metric.equals("manhattan") || metric.startsWith("laplacian")) {
      return 0 - score("manhattan", x, y);
    }
    return score(metric, x, y) + 0.0;
  }

  /** The indices of the k best of the others, best first, leaving out one index. */
  public static List<Integer> nearest(
      String metric, double[] x, double[][] others, int self, int k) {
    double[] merits = Arrays.stream(others).mapToDouble(y -> merit(metric, x, y)).toArray();
    List<Integer> best = new ArrayList<>();
    for (int j = 0; j < others.length; j++) {
      if (j == self || Double.isNaN(merits[j])) {
        continue;
      }
      int place = best.size();
      while (place > 0 && merits[best.get(place - 1)] < merits[j]) {
        place--;
      }
      best.add(place, j);
      if (best.size() > k) {
        best.remove(k);
      }
    }
    return best;
  }

  private static double cosine(double[] x, double[] y) {
    return Math.max(-1, Math.min(1, dot(x, y) / Math.sqrt(dot(x, x) * dot(y, y))));
  }

  private static double jaccard(double[] x, double[] y) {
    double both = 0;
    double either = 0;
    for (int k = 0; k < x.length; k++) {
      both += x[k] != 0 && y[k] != 0 ? 1 : 0;
      either += x[k] != 0 || y[k] != 0 ? 1 : 0;
    }
    return both / either;
  }

  private static double dot(double[] x, double[] y) {
    double sum = 0;
    for (int k = 0; k < x.length; k++) {
      sum += x[k] * y[k];
    }
    return sum;
  }

  private static double differences(double[] x, double[] y, boolean squared) {
    double sum = 0;
    for (int k = 0; k < x.length; k++) {
      sum += squared ? (x[k] - y[k]) * (x[k] - y[k]) : Math.abs(x[k] - y[k]);
    }
    return sum;
  }

  private static double[] centred(double[] x) {
    double sum = 0;
    for (double value : x) {
      sum += value;
    }
    double[] centred = new double[x.length];
    for (int k = 0; k < x.length; k++) {
      centred[k] = x[k] - sum / x.length;
    }
    return centred;
  }
}
