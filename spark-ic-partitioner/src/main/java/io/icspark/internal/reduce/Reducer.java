package io.icspark.internal.reduce;

import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.select.Selector;
import java.io.Serializable;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.Dependency;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.jspecify.annotations.Nullable;

/**
 * Turns scores into a result's rows.
 *
 * @param <P> a task's partial result
 */
public interface Reducer<P> extends Serializable {
  /** Runs in each task, on all its blocks. */
  Iterator<P> reduce(Iterator<ScoredBlock> blocks);

  /** Runs on the driver, and adds any stages that merge the tasks' output, for that many cores. */
  JavaRDD<InternalRow> merge(JavaRDD<P> partials, int cores);

  /**
   * The same reducer as a checkpoint runs it, or null if it scores nothing. Its partials are a
   * stored format: their meaning must depend on the rows alone, and not on the design or the
   * cluster.
   */
  @Nullable Reducer<Partial> storable();

  /** What it needs on top of the scorer. */
  default WorkProfile profile() {
    return WorkProfile.NONE;
  }

  /** What loads its blocks in place of the design's tiles, or null. */
  default @Nullable Selector loader() {
    return null;
  }

  /** How many of each row's best partners it wants, or zero if it may want any. */
  default int nearest() {
    return 0;
  }

  /** The fewest tasks that it may run in. */
  default int minTasks() {
    return 1;
  }

  /** The shuffles that it reads besides the rows'. */
  default List<Dependency<?>> dependencies() {
    return List.of();
  }

  /** The same reducer with these columns after its own, or null if they must be joined on. */
  default @Nullable Reducer<P> attaching(List<AttachedColumn> columns) {
    return null;
  }

  /** One whose own partials can be stored. */
  interface OfPartials extends Reducer<Partial> {
    @Override
    default Reducer<Partial> storable() {
      return this;
    }
  }

  static InternalRow row(@Nullable Object... fields) {
    return new GenericInternalRow(fields);
  }
}
