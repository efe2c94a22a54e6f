package io.icspark.internal.metric;

import io.icspark.internal.kernel.Vector;

/** One row's sums against the columns of a panel, for a metric to finish. */
public interface SumRow {
  /** The sum with column j is at index j, from {@link #from} up to {@link #to}. */
  double[] sums();

  int from();

  int to();

  Vector vector();

  Vector column(int j);

  /** The columns' {@link Vector#squares}, indexed as the sums are so that C2 vectorises loops. */
  double[] columnSquares();

  /** Writes factor × sum. */
  default void scale(double factor, double[] out) {
    double[] sums = sums();
    for (int j = from(), to = to(); j < to; j++) {
      out[j] = factor * sums[j];
    }
  }
}
