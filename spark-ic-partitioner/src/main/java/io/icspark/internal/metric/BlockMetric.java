package io.icspark.internal.metric;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Routes;
import io.icspark.internal.placement.WorkProfile;
import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A family of built-in metrics: how a block of its values is scored.
 *
 * @param <V> a row's value, as its {@link ScoredColumn} reads it
 */
interface BlockMetric<V> extends Serializable {
  /** Takes a value for each of the block's rows, and may change them. */
  MetricBlock open(Block block, List<V> values, ColumnStats stats, Routes routes);

  WorkProfile profile(ColumnStats stats);

  double scoreOfMerit(double merit);

  /** The metric to use under "mean" or "pairwise", or null if the policy has no meaning for it. */
  default @Nullable BlockMetric<V> withGaps(Missing policy) {
    return null;
  }
}
