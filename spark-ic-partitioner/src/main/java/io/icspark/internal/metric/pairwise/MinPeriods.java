package io.icspark.internal.metric.pairwise;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.PanelScorer;

/** Leaves a pair undefined if its rows share too few positions. */
public final class MinPeriods implements PanelScorer {
  private final PanelScorer all;
  private final int least;

  /** For each row, a bit for each position that it has. */
  private final long[][] present;

  /** Takes rows of one length, in which a gap is NaN. */
  public MinPeriods(PanelScorer all, double[][] rows, int least) {
    this.all = all;
    this.least = least;
    present = new long[rows.length][];
    for (int row = 0; row < rows.length; row++) {
      present[row] = new long[rows[row].length / Long.SIZE + 1];
      for (int k = 0; k < rows[row].length; k++) {
        present[row][k / Long.SIZE] |= Double.isNaN(rows[row][k]) ? 0 : 1L << k;
      }
    }
  }

  @Override
  public double merit(int row, int column) {
    return shareEnough(row, column) ? all.merit(row, column) : Double.NaN;
  }

  @Override
  public int width() {
    return all.width();
  }

  @Override
  public void startStrip(Rectangle strip) {
    all.startStrip(strip);
  }

  @Override
  public void merits(int row, int offset, int from, int to, double[] out) {
    all.merits(row, offset, from, to, out);
    for (int j = from; j < to; j++) {
      out[j] = shareEnough(row, offset + j) ? out[j] : Double.NaN;
    }
  }

  private boolean shareEnough(int row, int column) {
    int shared = 0;
    for (int word = 0; word < present[row].length && shared < least; word++) {
      shared += Long.bitCount(present[row][word] & present[column][word]);
    }
    return shared >= least;
  }
}
