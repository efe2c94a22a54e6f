package io.icspark.internal.metric.vector;

import io.icspark.internal.kernel.NativeLibrary;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.metric.pairwise.Pairwise;
import io.icspark.internal.metric.pairwise.PairwiseRanks;
import io.icspark.internal.util.Sorted;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Pearson's correlation of the rows' ranks. Ties get their mean rank. */
public final class Spearman extends Cosine implements Pairwise {
  /** Ranks are counted from that of zero, so that a sparse row stays sparse. */
  @Override
  public Vector prepare(Vector row) {
    double[] values = row.values();
    double[] sorted = values.clone();
    Arrays.sort(sorted);
    int unstored = row.length() - values.length;
    double[] ranks = new double[values.length];
    double ofZero = rank(sorted, 0, unstored);
    Arrays.setAll(ranks, k -> rank(sorted, values[k], unstored) - ofZero);
    return row.withValues(ranks).rescale().centre();
  }

  @Override
  public PanelScorer onSharedPositions(double[][] rows, @Nullable NativeLibrary library) {
    return new PairwiseRanks(rows);
  }

  /** The mean rank of a value among the sorted ones and so many more zeros. */
  private static double rank(double[] sorted, double value, int zeros) {
    long below = Sorted.first(0, sorted.length, i -> sorted[(int) i] >= value);
    long upTo = Sorted.first(below, sorted.length, i -> sorted[(int) i] > value);
    return (double) (below + upTo + (value > 0 ? zeros : 0) + (value >= 0 ? zeros : 0)) / 2;
  }
}
