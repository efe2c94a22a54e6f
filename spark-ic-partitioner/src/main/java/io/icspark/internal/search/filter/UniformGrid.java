package io.icspark.internal.search.filter;

import io.icspark.internal.search.Filter;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/**
 * Equal steps from each dimension's least value. As units, they measure a distance in those steps.
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record UniformGrid(double[] least, double step) implements Filter.Units {
  /** So many steps span the widest range of some rows. The function may reuse its array. */
  static UniformGrid over(int count, IntFunction<double[]> rows, int steps) {
    double[] least = rows.apply(0).clone();
    double[] most = least.clone();
    for (int row = 1; row < count; row++) {
      double[] values = rows.apply(row);
      for (int k = 0; k < values.length; k++) {
        least[k] = Math.min(least[k], values[k]);
        most[k] = Math.max(most[k], values[k]);
      }
    }
    double range =
        IntStream.range(0, least.length).mapToDouble(k -> most[k] - least[k]).max().orElse(0);
    return new UniformGrid(least, range == 0 ? 1 : range / steps);
  }

  @Override
  public double valueOf(double signedMerit, double sign) {
    return signedMerit / step;
  }

  @Override
  public double meritOf(double value, int direction) {
    return Math.min(0, value * step);
  }
}
