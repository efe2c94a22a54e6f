package io.icspark.internal.score;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleCursor;
import io.icspark.internal.exec.TupleTest;
import io.icspark.internal.metric.MeritRange;
import io.icspark.internal.search.Run;
import io.icspark.internal.search.Runs;
import org.jspecify.annotations.Nullable;

/** The tuples of some runs that are within a range of merits and then pass a condition. */
final class SelectedRuns implements Runs {
  private final Block block;
  private final Runs source;
  private final MeritRange range;
  private final @Nullable TupleTest condition;

  /** The orders in which each run is given out, end to end. */
  private final int[] orders;

  private final Run reordered;
  private final int[] tuple;
  private final int[] lastRow = new int[1];
  private @Nullable Run current;
  private int order;
  private double threshold = Double.NEGATIVE_INFINITY;

  SelectedRuns(
      Block block,
      Runs source,
      MeritRange range,
      @Nullable TupleTest condition,
      boolean inEveryOrder) {
    this.block = block;
    this.source = source;
    this.range = range;
    this.condition = condition;
    tuple = new int[block.shape().size()];
    orders = inEveryOrder ? TupleCursor.permutations(tuple.length) : new int[0];
    reordered = new Run(tuple.length);
  }

  @Override
  public void raiseThreshold(double merit) {
    threshold = Math.max(threshold, merit);
    source.raiseThreshold(merit);
  }

  @Override
  public @Nullable Run next() {
    if (current == null || order == orders.length) {
      Run fresh = source.next();
      if (fresh == null) {
        return null;
      }
      if (!range.isUnbounded() || threshold > Double.NEGATIVE_INFINITY) {
        fresh.retain(i -> fresh.values[i] >= threshold && range.admits(fresh.values[i]));
      }
      current = fresh;
      order = 0;
    }
    Run run = orders.length == 0 ? current : nextOrder(current);
    if (condition != null) {
      run.retain(i -> passes(requireNonNull(condition), run, i));
    }
    return run;
  }

  private Run nextOrder(Run given) {
    for (int slot = 0; slot < tuple.length; slot++) {
      reordered.tuple[orders[order + slot]] = given.tuple[slot];
    }
    reordered.slot = orders[order + given.slot];
    reordered.resize(given.count);
    System.arraycopy(given.rows, 0, reordered.rows, 0, given.count);
    System.arraycopy(given.values, 0, reordered.values, 0, given.count);
    order += tuple.length;
    return reordered;
  }

  private boolean passes(TupleTest test, Run run, int index) {
    block.copyInOrder(run, index, tuple);
    lastRow[0] = tuple[tuple.length - 1];
    return test.keep(tuple, tuple.length - 1, lastRow, 1) == 1;
  }
}
