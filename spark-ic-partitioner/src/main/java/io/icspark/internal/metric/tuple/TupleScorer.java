package io.icspark.internal.metric.tuple;

import io.icspark.internal.kernel.DenseSums;
import io.icspark.internal.kernel.Rectangle;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The scores of a block's tuples. Only {@link #score} is needed. The rest adds speed, for the
 * tuples of a <em>prefix</em> of rows with the pairs of a row and a later column in an area.
 */
public interface TupleScorer {
  /** Takes a pair that completes a prefix, and at least the tuple's score. */
  interface Candidates {
    void take(int row, int column, double bound);
  }

  /** The reference, which gives the same bits for every order of the rows. NaN is undefined. */
  double score(int[] rows);

  /** The most rows and the most columns in an area. */
  int side();

  /**
   * Lists at least the tuples that reach a threshold, and returns true; or returns false if it has
   * no bound.
   */
  boolean list(int[] prefix, Rectangle area, double threshold, Candidates candidates);

  /**
   * The scores of an area of at most {@link DenseSums#HEIGHT} rows, which may be off in their last
   * digits; or null.
   */
  default @Nullable DenseSums rounded(int[] prefix, Rectangle area) {
    return null;
  }

  /**
   * For each row, its place in an order that depends on the values alone. The reference takes its
   * rows in that order.
   */
  static int[] ranksByValue(double[][] rows) {
    int[] order =
        IntStream.range(0, rows.length)
            .boxed()
            .sorted((a, b) -> Arrays.compare(rows[a], rows[b]))
            .mapToInt(row -> row)
            .toArray();
    int[] ranks = new int[rows.length];
    IntStream.range(0, order.length).forEach(rank -> ranks[order[rank]] = rank);
    return ranks;
  }

  static int[] sorted(int[] rows, int[] ranks) {
    int[] sorted = new int[rows.length];
    for (int i = 0; i < rows.length; i++) {
      int at = i;
      for (; at > 0 && ranks[sorted[at - 1]] > ranks[rows[i]]; at--) {
        sorted[at] = sorted[at - 1];
      }
      sorted[at] = rows[i];
    }
    return sorted;
  }
}
