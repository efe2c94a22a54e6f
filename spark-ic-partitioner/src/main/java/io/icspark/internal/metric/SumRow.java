package io.icspark.internal.metric;

import io.icspark.internal.kernel.Vector;

/**
 * One row's sums against some columns, for a metric to finish. The arrays share one index, since C2
 * vectorises only such loops.
 *
 * @param columnSquares each column's {@link Vector#squares}
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record SumRow(
    Vector vector, Vector[] columns, double[] columnSquares, double[] sums, int from, int to) {
  /** Writes factor × sum. */
  public void scale(double factor, double[] out) {
    for (int j = from; j < to; j++) {
      out[j] = factor * sums[j];
    }
  }
}
