package io.icspark.internal.score;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.search.ScoreBatches;
import io.icspark.internal.util.Iterators;
import java.util.Iterator;

/**
 * A block scored by a built-in metric, which is symmetric and searches the tiles by routes of its
 * own. It knows nothing of the block's condition.
 */
public interface MetricBlock extends ScoredBlock {
  /** A merit that every pair within the threshold reaches. */
  double barOf(ScoreRange threshold);

  @Override
  default boolean isSymmetric() {
    return true;
  }

  @Override
  default boolean isReproducible() {
    return true;
  }

  /** Every pair once, in the batches of {@link #entries}. */
  default ScoreBatches rows(boolean approximate) {
    return entries(rectangles(), approximate);
  }

  /** The tiles, with those side by side joined, since the kernel is faster on wide ones. */
  default Iterator<Rectangle> rectangles() {
    Iterator<Rectangle> tiles =
        Iterators.map(
            block().tiles(),
            t -> new Rectangle((int) t.from(0), (int) t.to(0), (int) t.from(1), (int) t.to(1)));
    return Iterators.joinAdjacent(
        tiles,
        (a, b) ->
            a.rowFrom() == b.rowFrom() && a.rowTo() == b.rowTo() && a.columnTo() == b.columnFrom()
                ? new Rectangle(a.rowFrom(), a.rowTo(), a.columnFrom(), b.columnTo())
                : null);
  }
}
