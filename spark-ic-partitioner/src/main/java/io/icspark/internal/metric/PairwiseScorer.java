package io.icspark.internal.metric;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Routes;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.vector.Pairwise;
import io.icspark.internal.placement.WorkProfile;
import java.util.Arrays;
import java.util.List;

/** Scores each pair of vectors on the positions that both have. */
record PairwiseScorer(Pairwise metric, boolean lowerIsBetter) implements BlockMetric<Vector> {
  /** The row, its centred values, their squares and its mask. */
  private static final int BYTES_PER_VALUE = 4 * Double.BYTES;

  @Override
  public MetricBlock open(Block block, List<Vector> values, ColumnStats stats, Routes routes) {
    double[][] rows =
        values.stream().map(vector -> withNaNs(vector, stats.length())).toArray(double[][]::new);
    return new PanelBlock(
        block, metric.onSharedPositions(rows, routes.kernel()), lowerIsBetter, routes.kernel());
  }

  @Override
  public WorkProfile profile(ColumnStats stats) {
    return new WorkProfile(
        1, (double) BYTES_PER_VALUE * stats.length(), 1e-8 + stats.length() * 5e-10, 0);
  }

  @Override
  public double scoreOfMerit(double merit) {
    return PanelBlock.scoreOfMerit(merit, lowerIsBetter);
  }

  private static double[] withNaNs(Vector vector, int length) {
    double[] values = vector.isAbsent() ? new double[length] : vector.toDense().values();
    Arrays.setAll(
        values, k -> vector.isAbsent() || Double.isInfinite(values[k]) ? Double.NaN : values[k]);
    return values;
  }
}
