package io.icspark.internal.reduce;

import io.icspark.internal.metric.ScoredBlock;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.util.Iterators;
import java.util.Iterator;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;

/**
 * A reducer with one result for each row, or for each left row of two tables. Partial results are
 * keyed by the row's position, and combined in each task and again after one shuffle. Both steps
 * sort and spill, so memory holds only one row's at a time.
 */
public abstract class RowReducer implements Reducer<Partial> {
  private final long rows;

  protected RowReducer(Placement placement) {
    rows = Math.max(1, placement.positions(0).length());
  }

  /** At most one for each of the block's rows. */
  protected abstract Iterator<Partial> partials(ScoredBlock scored);

  /** Must be associative and commutative. It may reuse its arguments' arrays. */
  protected abstract Partial combine(Partial a, Partial b);

  /** The result's rows for one input row. */
  protected abstract Iterator<InternalRow> finish(Partial whole);

  @Override
  public Iterator<Partial> reduce(Iterator<ScoredBlock> blocks) {
    return combineByRow(Partial.sort(Iterators.flatMap(blocks, this::partials)));
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<Partial> partials, int cores) {
    int reducers = (int) Math.min(cores, rows);
    return Partial.shuffle(
        partials,
        reducers,
        position -> reducerOf(position, rows, reducers),
        sorted -> Iterators.flatMap(combineByRow(sorted), this::finish));
  }

  /** By ranges of positions, so that a task sends to the few reducers of the rows that it holds. */
  public static int reducerOf(long position, long rows, int reducers) {
    return (int) (position * reducers / rows);
  }

  private Iterator<Partial> combineByRow(Iterator<Partial> sorted) {
    return Iterators.joinAdjacent(sorted, (a, b) -> a.key() == b.key() ? combine(a, b) : null);
  }
}
