package io.icspark.internal.metric.bits;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.PanelScorer;
import java.util.Arrays;

/**
 * Counts the bits that two rows share, from which both metrics follow. The words are integers, and
 * a panel holds each word of its columns together, because in that form C2 counts many at once.
 */
final class SharedBits implements PanelScorer {
  /** From experiment: in narrower panels, the scalar ends of each loop take most of the time. */
  private static final int MAX_WIDTH = 1024;

  private final BitMetric metric;
  private final int[][] rows;
  private final int[] counts;
  private final int width;

  /** For each word, its value in each column. A last word of zeros serves rows of an odd number. */
  private int[][] panel = {};

  private final int[] panelCounts;
  private final int[] shared;
  private int panelOffset = -1;

  SharedBits(BitMetric metric, int[][] rows) {
    this.metric = metric;
    this.rows = rows;
    counts = Arrays.stream(rows).mapToInt(row -> sharedBy(row, row)).toArray();
    width = Math.min(rows.length + 1, MAX_WIDTH);
    panelCounts = new int[width];
    shared = new int[width];
  }

  @Override
  public int width() {
    return width;
  }

  @Override
  public double merit(int row, int column) {
    int both = sharedBy(rows[row], rows[column]);
    int either = counts[row] + counts[column] - both;
    return metric == BitMetric.HAMMING ? both - either : (double) both / either;
  }

  @Override
  public void startStrip(Rectangle strip) {
    int offset = strip.columnFrom() / width * width;
    if (offset == panelOffset) {
      return;
    }
    panelOffset = offset;
    if (panel.length == 0) {
      panel = new int[rows[0].length + 1][width];
    }
    for (int j = 0; j < Math.min(width, rows.length - offset); j++) {
      for (int word = 0; word < rows[offset + j].length; word++) {
        panel[word][j] = rows[offset + j][word];
      }
      panelCounts[j] = counts[offset + j];
    }
  }

  @Override
  public void merits(int row, int offset, int from, int to, double[] out) {
    int[] words = rows[row];
    Arrays.fill(shared, from, to, 0);
    for (int word = 0; word < words.length; word += 2) {
      addShared(
          words[word],
          panel[word],
          word + 1 < words.length ? words[word + 1] : 0,
          panel[word + 1],
          from,
          to);
    }
    int own = counts[row];
    if (metric == BitMetric.HAMMING) {
      for (int j = from; j < to; j++) {
        out[j] = 2 * shared[j] - own - panelCounts[j];
      }
    } else {
      for (int j = from; j < to; j++) {
        out[j] = (double) shared[j] / (own + panelCounts[j] - shared[j]);
      }
    }
  }

  private void addShared(int x, int[] xs, int y, int[] ys, int from, int to) {
    int[] sums = shared;
    for (int j = from; j < to; j++) {
      sums[j] += Integer.bitCount(x & xs[j]) + Integer.bitCount(y & ys[j]);
    }
  }

  private static int sharedBy(int[] x, int[] y) {
    int count = 0;
    for (int word = 0; word < x.length; word++) {
      count += Integer.bitCount(x[word] & y[word]);
    }
    return count;
  }
}
