package io.icspark.internal.search.filter;

import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.Strip;
import io.icspark.internal.search.VectorPairs;
import io.icspark.internal.search.sparse.SparseBounds;
import org.jspecify.annotations.Nullable;

/** Upper bounds on sign × merit in float64, for rows that no {@link FloatFilter} serves. */
public interface Float64Prefilter {
  /** Returns null if no such route can be faster than the exact one. */
  static @Nullable Float64Prefilter of(VectorPairs pairs, double sign) {
    if (pairs.extremes) {
      return null;
    }
    if (pairs.sparse) {
      return SparseBounds.helps(pairs) ? new SparseBounds(pairs, sign) : null;
    }
    boolean helps =
        sign > 0
            && pairs.metric.proxy() == VectorMetric.Proxy.DISTANCE
            && pairs.length >= FusedDistanceBounds.MIN_LENGTH;
    return helps ? new FusedDistanceBounds(pairs) : null;
  }

  /** Computes a strip, or declines it because the exact route would be faster. */
  boolean tryCompute(Strip at);

  /** A row's bounds, in a reused array. Ask once for each row of the strip. */
  double[] bounds(Strip at, int row);

  /** The reference's sum for a pair that got through. */
  double sum(int row, int column);
}
