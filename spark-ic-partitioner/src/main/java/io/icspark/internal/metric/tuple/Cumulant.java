package io.icspark.internal.metric.tuple;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.NativeLibrary;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.metric.vector.Covariance;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The joint cumulant of two to four rows, with means over their length. If standardised, each row
 * is first scaled to a variance of one.
 */
public record Cumulant(boolean standardised) implements TupleMetric {
  @Override
  public TupleScorer on(
      double[][] rows, int minPeriods, Kernel kernel, @Nullable NativeLibrary library) {
    return new Moments(this, rows, minPeriods, kernel, library);
  }

  @Override
  public @Nullable VectorMetric onPairs() {
    return standardised ? null : Covariance.ofPopulation();
  }

  /**
   * Centres and scales a row without gaps, in place. A constant cannot be standardised, and becomes
   * NaN.
   */
  double[] prepare(double[] row) {
    // At a large offset the mean is rounded coarsely, and the second pass removes what that leaves.
    Vector vector = Vector.dense(row);
    (standardised ? vector.rescale() : vector).centre().centre();
    double deviation = standardised ? Math.sqrt(vector.squares() / row.length) : 1;
    Arrays.setAll(row, k -> row[k] / deviation);
    return row;
  }

  /** Takes prepared rows. */
  static double of(double[][] rows) {
    double[] x = rows[0];
    double[] y = rows[1];
    double[] z = rows[rows.length - 1];
    double sum = 0;
    for (int k = 0; k < x.length; k++) {
      sum +=
          rows.length == 2
              ? x[k] * y[k]
              : rows.length == 3 ? x[k] * y[k] * z[k] : x[k] * y[k] * rows[2][k] * z[k];
    }
    return rows.length < 4
        ? sum / x.length
        : sum / x.length
            - mean(x, y) * mean(rows[2], z)
            - mean(x, rows[2]) * mean(y, z)
            - mean(x, z) * mean(y, rows[2]);
  }

  private static double mean(double[] x, double[] y) {
    return of(new double[][] {x, y});
  }
}
