package io.icspark.internal.metric.pairwise;

import io.icspark.internal.metric.PanelScorer;
import java.util.Arrays;
import java.util.Comparator;
import java.util.stream.IntStream;

/** Spearman's correlation on the positions that two rows both have, which are ranked anew. */
public final class PairwiseRanks implements PanelScorer {
  private final double[][] rows;

  /** For each row, the positions that it has, from its least value up. */
  private final int[][] ascending;

  private final double[] xRanks;
  private final double[] yRanks;
  private final int[] shared;

  public PairwiseRanks(double[][] rows) {
    this.rows = rows;
    ascending = Arrays.stream(rows).map(PairwiseRanks::ascending).toArray(int[][]::new);
    int length = rows.length == 0 ? 0 : rows[0].length;
    xRanks = new double[length];
    yRanks = new double[length];
    shared = new int[length];
  }

  private static int[] ascending(double[] row) {
    return IntStream.range(0, row.length)
        .filter(k -> !Double.isNaN(row[k]))
        .boxed()
        .sorted(Comparator.comparingDouble(k -> row[k]))
        .mapToInt(k -> k)
        .toArray();
  }

  @Override
  public double merit(int row, int column) {
    rank(row, column, xRanks);
    rank(column, row, yRanks);
    double product = 0;
    double xSquares = 0;
    double ySquares = 0;
    for (int k = 0; k < xRanks.length; k++) {
      product += xRanks[k] * yRanks[k];
      xSquares += xRanks[k] * xRanks[k];
      ySquares += yRanks[k] * yRanks[k];
    }
    return Math.max(-1, Math.min(1, product / Math.sqrt(xSquares * ySquares)));
  }

  /** Writes each shared position's rank less the mean rank, and zero at the others. */
  private void rank(int own, int other, double[] ranks) {
    int count = 0;
    for (int position : ascending[own]) {
      shared[count] = position;
      count += Double.isNaN(rows[other][position]) ? 0 : 1;
    }
    Arrays.fill(ranks, 0);
    for (int first = 0, end = 0; first < count; first = end) {
      while (end < count && rows[own][shared[end]] == rows[own][shared[first]]) {
        end++;
      }
      for (int i = first; i < end; i++) {
        ranks[shared[i]] = ((double) first + end - count) / 2;
      }
    }
  }
}
