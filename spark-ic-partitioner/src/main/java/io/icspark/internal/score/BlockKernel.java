package io.icspark.internal.score;

import io.icspark.internal.metric.MeritRange;
import io.icspark.internal.search.PairTest;
import io.icspark.internal.search.Runs;
import io.icspark.internal.search.TopKHeaps;
import org.jspecify.annotations.Nullable;

/**
 * A built-in metric's own ways through a block's tiles. They know nothing of the block's condition,
 * and give each subset once, with its rows in any order. Each uses up the tiles.
 */
public interface BlockKernel {
  Runs all();

  /** The same, with merits that may be off in their last digits. */
  default Runs rounded() {
    return all();
  }

  /** The pairs on the fused tile, or null if that does not serve. */
  default @Nullable FusedScores fused() {
    return null;
  }

  /** At least the subsets that are in a range, and above any threshold that is raised later. */
  Runs search(MeritRange range);

  /** Offers at least the allowed pairs that are in a range and among their rows' best. */
  void offerTo(TopKHeaps heaps, MeritRange range, PairTest allowed);
}
