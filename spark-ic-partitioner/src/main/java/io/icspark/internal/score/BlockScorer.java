package io.icspark.internal.score;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleCursor;
import io.icspark.internal.exec.TupleTest;
import io.icspark.internal.expression.RunScorer;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.search.Run;
import io.icspark.internal.search.Runs;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Gives one block's merits. As a {@link RunScorer} it must score any tuple, a row with itself
 * included. The default methods are there to be made faster.
 */
public interface BlockScorer extends RunScorer {
  /** The block without its skipped rows. All row numbers refer to this one. */
  Block block();

  /** The primitives with which its scores are finished and reduced. */
  default Kernel simd() {
    return Kernel.get();
  }

  /** Faster ways to score the block, if it is a built-in metric's. */
  default @Nullable BlockKernel kernel() {
    return null;
  }

  /**
   * Each of the block's tuples that passes a condition, in id order or in every order.
   *
   * @param anyOrder whether any one order of its rows will do for a tuple that is wanted only once
   */
  default Runs merits(@Nullable TupleTest condition, boolean anyOrder) {
    return runs(new TupleCursor(block(), condition, false), this, Integer.MAX_VALUE);
  }

  /** As {@link ScoredBlock#summaries}, or null if it summarises nothing. */
  default @Nullable Runs summaries(@Nullable TupleTest condition, int firstSlot) {
    return null;
  }

  /**
   * The tuples that a cursor walks, with a scorer's values. It may summarise the runs that vary in
   * a slot from the given one on.
   */
  default Runs runs(TupleCursor cursor, RunScorer values, int firstSlot) {
    Run run = new Run(block().shape().size());
    return () -> {
      if (!cursor.nextRun()) {
        return null;
      }
      if (!cursor.summariseRun(values, firstSlot, run)) {
        cursor.copyRun(run);
        values.score(run.tuple, run.slot, run.rows, run.count, run.values);
      }
      return run;
    };
  }

  /**
   * Writes an area of the matrix in row-major order, or only its diagonal and what lies above that.
   */
  default void fill(Rectangle area, boolean upperHalf, double[] merits) {
    double[] ofRow = new double[area.width() + Kernel.PADDING];
    int[] columns = IntStream.range(area.columnFrom(), area.columnTo()).toArray();
    for (int row = area.rowFrom(); row < area.rowTo(); row++) {
      block().checkCancelled();
      int[] run =
          upperHalf ? Arrays.copyOfRange(columns, row - area.rowFrom(), columns.length) : columns;
      score(new int[] {row, row}, 1, run, run.length, ofRow);
      System.arraycopy(
          ofRow, 0, merits, (row + 1 - area.rowFrom()) * area.width() - run.length, run.length);
    }
  }
}
