package io.icspark.internal.reduce;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleShape;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.score.MetricBlock;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.search.ScoreBatches;

/**
 * A few numbers for every row, over the defined scores of the tuples that hold it. Of ordered
 * tuples and of two tables, a tuple counts for its first row only.
 */
abstract class RowAggregate extends RowTotals {

  /** One block's numbers, for each of its rows. */
  interface Totals extends OfBlock {
    void add(int row, double score);

    /** Whether {@link #addRow} will do with scores that are off in their last digits. */
    default boolean isApproximate() {
      return false;
    }

    /**
     * Adds a row's scores against the columns {@code offset + j}, for j in [from, to). It may
     * overwrite them.
     *
     * @param mirrored whether they count for the columns too
     */
    default void addRow(int row, int offset, double[] scores, int from, int to, boolean mirrored) {
      for (int j = from; j < to; j++) {
        if (!Double.isNaN(scores[j])) {
          add(row, scores[j]);
          if (mirrored) {
            add(offset + j, scores[j]);
          }
        }
      }
    }
  }

  RowAggregate(Placement placement, int width) {
    super(placement, width, /* listsEveryRow= */ true);
  }

  abstract Totals totals(int rows);

  @Override
  protected final OfBlock totals(ScoredBlock scored) {
    Block block = scored.block();
    Totals totals = totals(block.rows());
    if (scored instanceof MetricBlock metric) {
      for (ScoreBatches batch = metric.rows(totals.isApproximate()); batch.next(); ) {
        int from = batch.from();
        totals.addRow(
            batch.row(from, 0),
            batch.row(from, 1) - from,
            batch.scores(),
            from,
            batch.to(),
            scored.isMirrored());
      }
    } else {
      TupleShape shape = block.shape();
      addTuples(scored, shape.ordered() || shape.isAcross() ? 1 : shape.size(), totals);
    }
    return totals;
  }

  private static void addTuples(ScoredBlock scored, int slots, Totals totals) {
    for (ScoreBatches batch = scored.scores(ScoreRange.NONE); batch.next(); ) {
      double[] scores = batch.scores();
      for (int i = batch.from(), to = batch.to(); i < to; i++) {
        for (int slot = 0; slot < slots && !Double.isNaN(scores[i]); slot++) {
          totals.add(batch.row(i, slot), scores[i]);
        }
      }
    }
  }
}
