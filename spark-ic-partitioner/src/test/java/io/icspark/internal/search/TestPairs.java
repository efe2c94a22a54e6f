package io.icspark.internal.search;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.MeritRange;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.metric.vector.Cosine;
import io.icspark.internal.metric.vector.Covariance;
import io.icspark.internal.metric.vector.Dot;
import io.icspark.internal.metric.vector.Euclidean;
import io.icspark.internal.metric.vector.ExponentialKernel;
import io.icspark.internal.metric.vector.Jaccard;
import io.icspark.internal.metric.vector.Matern;
import io.icspark.internal.metric.vector.Pearson;
import io.icspark.internal.metric.vector.Polynomial;
import io.icspark.internal.metric.vector.SumOfDifferences;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** Blocks of vectors, and what the two sinks find in them. */
final class TestPairs {
  static final Map<String, VectorMetric> METRICS =
      Map.ofEntries(
          Map.entry("dot", new Dot()),
          Map.entry("cosine", new Cosine()),
          Map.entry("pearson", new Pearson()),
          Map.entry("covariance", new Covariance()),
          Map.entry("jaccard", new Jaccard()),
          Map.entry("euclidean", new Euclidean()),
          Map.entry("sqeuclidean", SumOfDifferences.SQUARED_EUCLIDEAN),
          Map.entry("matern", new Matern(1.5, 2)),
          Map.entry("manhattan", SumOfDifferences.MANHATTAN),
          Map.entry("rbf(0.05)", new ExponentialKernel(SumOfDifferences.SQUARED_EUCLIDEAN, 0.05)),
          Map.entry("laplacian(0.05)", new ExponentialKernel(SumOfDifferences.MANHATTAN, 0.05)),
          Map.entry("polynomial(2, 0.5, -1)", new Polynomial(2, 0.5, -1)),
          Map.entry("polynomial(3, 0.1, 1)", new Polynomial(3, 0.1, 1)));

  static final Comparator<Pair> BEST_FIRST =
      Comparator.comparingDouble(Pair::merit)
          .reversed()
          .thenComparingInt(Pair::row)
          .thenComparingInt(Pair::column);

  record Pair(int row, int column, double merit) {
    Pair {
      merit += 0.0; // Never minus zero.
    }
  }

  private TestPairs() {}

  /** Dense rows that float32 holds exactly are stored that way, as a column of floats is. */
  static Vector[] vectors(VectorMetric metric, double[][] values, boolean sparse) {
    boolean floats =
        Arrays.stream(values).flatMapToDouble(Arrays::stream).allMatch(v -> v == (float) v);
    return Arrays.stream(values)
        .map(row -> floats ? Vector.dense(narrow(row)) : Vector.dense(row.clone()))
        .map(row -> metric.prepare(sparse ? row.toSparse() : row))
        .toArray(Vector[]::new);
  }

  static VectorPairs of(SearchOptions options, String name, double[][] values, boolean sparse) {
    VectorMetric metric = METRICS.get(name);
    Rectangle all = new Rectangle(0, values.length, 0, values.length);
    return new VectorPairs(
        new VectorPanels(metric, vectors(metric, values, sparse), options), all, count -> {});
  }

  static float[] narrow(double[] values) {
    float[] floats = new float[values.length];
    IntStream.range(0, values.length).forEach(j -> floats[j] = (float) values[j]);
    return floats;
  }

  static double[] noThresholds(int rows) {
    double[] thresholds = new double[rows];
    Arrays.fill(thresholds, Double.NEGATIVE_INFINITY);
    return thresholds;
  }

  /** What another task has found: each row's partners, best first. */
  private record Found(List<List<Pair>> lists, int k) implements TopKHeaps.Elsewhere {
    @Override
    public double threshold(int row) {
      return merit(row, k - 1);
    }

    @Override
    public void lowerBounds(int row, double[] out) {
      Arrays.setAll(out, i -> merit(row, k - 1 - i));
    }

    private double merit(int row, int rank) {
      return row < lists.size() && rank < lists.get(row).size()
          ? lists.get(row).get(rank).merit()
          : Double.NEGATIVE_INFINITY;
    }
  }

  /** For each row that has a starting threshold, those of its k best partners that are here. */
  static List<List<Pair>> nearest(
      Pairs pairs,
      List<Rectangle> areas,
      int k,
      double[] thresholds,
      MeritRange range,
      PairTest allowed,
      List<List<Pair>> elsewhere) {
    TopKHeaps heaps =
        new TopKHeaps(
            k,
            thresholds.clone(),
            LongStream.range(0, pairs.sides.columnTo()).toArray(),
            k % 4 > 0,
            new Found(elsewhere, k),
            null);
    TopKSink.fill(pairs, areas.iterator(), heaps, range, allowed);
    return IntStream.range(0, heaps.rows())
        .mapToObj(
            row ->
                IntStream.range(0, heaps.finish(row))
                    .mapToObj(i -> new Pair(row, heaps.partner(row, i), heaps.merit(row, i)))
                    .toList())
        .toList();
  }

  static void forEach(Runs runs, Consumer<Pair> action) {
    for (Run run = runs.next(); run != null; run = runs.next()) {
      for (int i = 0; i < run.count; i++) {
        int shared = run.tuple[1 - run.slot];
        action.accept(
            new Pair(Math.min(shared, run.rows[i]), Math.max(shared, run.rows[i]), run.values[i]));
      }
    }
  }
}
