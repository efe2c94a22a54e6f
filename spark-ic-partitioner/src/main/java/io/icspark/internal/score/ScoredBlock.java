package io.icspark.internal.score;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.SymmetryCheck;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.search.ScoreBatches;
import io.icspark.internal.search.TopKHeaps;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/**
 * A block's scores, which a reducer reads once, in the form that suits it. A scorer need not
 * override the default methods: they are there to be made faster.
 */
public interface ScoredBlock {
  /** The block without its skipped rows. All row numbers refer to this one. */
  Block block();

  /**
   * The block's tuples, each in id order or in every order. Those outside the threshold may be left
   * out.
   */
  ScoreBatches scores(ScoreRange threshold);

  /** Only the tuples whose scores are within the bars. */
  default ScoredBlock between(ScoreRange bars) {
    return new SelectedBlock(this, bars, null);
  }

  /** The same scores, of which some are compared with those of their rows in other orders. */
  default ScoredBlock checkedBy(SymmetryCheck check) {
    return this;
  }

  /** Whether another attempt of the task would find the very same tuples and scores. */
  default boolean isReproducible() {
    return false;
  }

  /** One entry of the matrix of pairs, on the diagonal or off it. */
  double score(int row, int column);

  /** Whether a pair's two orders have the same score. */
  boolean isSymmetric();

  /** Whether each entry that is computed above the diagonal also stands for the one below it. */
  default boolean isMirrored() {
    return isSymmetric() && !block().shape().isAcross();
  }

  /**
   * Every tuple, with scores that may be off in their last digits, as a sum of them will be anyway.
   */
  default ScoreBatches approximateScores() {
    return scores(ScoreRange.NONE);
  }

  /**
   * Offers each pair to its rows' heaps, and may leave out those below both rows' bars. The heaps
   * number rows from the start of each of the block's {@link Block#sides}.
   */
  default void offerTo(TopKHeaps rows, @Nullable TopKHeaps columns) {
    Rectangle sides = block().sides();
    int slots = block().shape().ordered() ? 1 : 2;
    for (ScoreBatches batch = scores(ScoreRange.NONE); batch.next(); ) {
      for (int i = batch.from(); i < batch.to(); i++) {
        for (int slot = 0; slot < slots; slot++) {
          int own = batch.row(i, slot);
          int partner = batch.row(i, 1 - slot);
          if (own < sides.rowTo()) {
            rows.offer(own - sides.rowFrom(), partner - sides.columnFrom(), batch.merit(i));
          } else if (columns != null) {
            columns.offer(own - sides.columnFrom(), partner - sides.rowFrom(), batch.merit(i));
          }
        }
      }
    }
  }

  /**
   * The matrix's entries in some rectangles; if it is mirrored, only those above the diagonal. Each
   * batch is one row against consecutive columns, and its reader may overwrite it.
   */
  default ScoreBatches entries(Iterator<Rectangle> areas, boolean approximate) {
    return new PairByPairEntries(this, areas);
  }
}
