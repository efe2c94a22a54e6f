package io.icspark.internal.metric.bits;

import io.icspark.internal.metric.PanelScorer;
import java.util.List;

/** The metrics on rows of bits. */
public enum BitMetric {
  /** The number of bits that differ. */
  HAMMING,
  /** The bits that both rows have, over those that either has. Chemists call it Tanimoto's. */
  JACCARD;

  public boolean lowerIsBetter() {
    return this == HAMMING;
  }

  /** Prepares a block's rows, which are words of equal number. */
  public PanelScorer on(List<int[]> rows) {
    return new SharedBits(this, rows.toArray(int[][]::new));
  }
}
