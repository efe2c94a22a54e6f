package io.icspark.internal.score.column;

import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.metric.pairwise.MinPeriods;
import io.icspark.internal.metric.pairwise.Pairwise;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.search.SearchOptions;
import java.util.Arrays;
import java.util.List;

/** Scores each pair of vectors on the positions that both have, if there are so many. */
record PairwiseFamily(Pairwise metric, boolean lowerIsBetter, int minPeriods)
    implements MetricFamily<Vector> {
  /** The row, its centred values, their squares and its mask. */
  private static final int BYTES_PER_VALUE = 4 * Double.BYTES;

  @Override
  public PanelScorer scorer(
      List<Vector> values, ColumnStats stats, SearchOptions options, Runnable checkCancelled) {
    double[][] rows =
        values.stream().map(vector -> withNaNs(vector, stats.length())).toArray(double[][]::new);
    PanelScorer all = metric.onSharedPositions(rows, options.library());
    return minPeriods > 1 ? new MinPeriods(all, rows, minPeriods) : all;
  }

  @Override
  public WorkProfile profile(ColumnStats stats) {
    return new WorkProfile(
        1, (double) BYTES_PER_VALUE * stats.length(), 1e-8 + stats.length() * 5e-10, 0);
  }

  @Override
  public Ranking ranking() {
    return Ranking.of(lowerIsBetter);
  }

  @Override
  public MetricFamily<Vector> withMinPeriods(int positions) {
    return new PairwiseFamily(metric, lowerIsBetter, positions);
  }

  static double[] withNaNs(Vector vector, int length) {
    double[] values = vector.isAbsent() ? new double[length] : vector.toDense().values();
    Arrays.setAll(
        values, k -> vector.isAbsent() || Double.isInfinite(values[k]) ? Double.NaN : values[k]);
    return values;
  }
}
