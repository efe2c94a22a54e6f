package io.icspark.internal.score.column;

import io.icspark.internal.exec.Block;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.BlockScorer;
import io.icspark.internal.score.Missing;
import io.icspark.internal.search.Pairs;
import io.icspark.internal.search.SearchOptions;
import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A family of built-in metrics: how a block of its values is scored.
 *
 * @param <V> a row's value, as its {@link ScoredColumn} reads it
 */
interface MetricFamily<V> extends Serializable {
  /** Takes a value for each of the block's rows, and may change them. */
  PanelScorer scorer(
      List<V> values, ColumnStats stats, SearchOptions options, Runnable checkCancelled);

  /** The same for a block, whose tuples may be larger than pairs. */
  default BlockScorer open(Block block, List<V> values, ColumnStats stats, SearchOptions options) {
    PanelScorer scorer = scorer(values, stats, options, block::checkCancelled);
    return new PairsScorer(block, Pairs.of(scorer, block.sides(), options, block.progress()));
  }

  /** The reference's merit of one tuple. */
  default double merit(List<V> values, ColumnStats stats, SearchOptions options) {
    return scorer(values, stats, options, () -> {}).merit(0, 1);
  }

  /**
   * The same with a class for each position, or null if it takes none. Without classes, it refuses
   * tuples of a size that needs them.
   */
  default @Nullable MetricFamily<V> withTarget(double @Nullable [] classes, int size) {
    return classes == null ? this : null;
  }

  /** The metric, if its values are vectors and it goes by their Euclidean distance alone. */
  default @Nullable VectorMetric euclidean() {
    return null;
  }

  WorkProfile profile(ColumnStats stats);

  Ranking ranking();

  /** The same, with no score for a pair that shares fewer positions. Only for "pairwise". */
  default MetricFamily<V> withMinPeriods(int positions) {
    return this;
  }

  /**
   * The metric to use under "mean", "pairwise" or "keep", or null if the policy has no meaning for
   * it.
   */
  default @Nullable MetricFamily<V> withGaps(Missing policy) {
    return null;
  }
}
