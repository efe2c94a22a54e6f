package io.icspark.internal.reduce;

import io.icspark.internal.exec.TupleShape;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.search.Run;
import io.icspark.internal.search.Runs;

/**
 * A few numbers for every row, over the defined scores of the tuples that hold it. Of ordered
 * tuples and of two tables, a tuple counts for its first row only.
 */
abstract class RowAggregate extends RowTotals {
  /** One block's numbers, for each of its rows. */
  interface Totals extends OfBlock {
    /**
     * Adds each of a run's scores to the rows in the first so many slots. It may overwrite them.
     */
    void add(Run run, int slots);
  }

  RowAggregate(Placement placement, int width) {
    super(placement, width, /* listsEveryRow= */ true);
  }

  abstract Totals totals(int rows, Kernel kernel);

  @Override
  protected final OfBlock totals(ScoredBlock scored) {
    TupleShape shape = scored.block().shape();
    Totals totals = totals(scored.block().rows(), scored.simd());
    Runs runs = scored.roundedScores();
    for (Run run = runs.next(); run != null; run = runs.next()) {
      totals.add(run, shape.ordered() || shape.isAcross() ? 1 : shape.size());
    }
    return totals;
  }
}
