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

  /** What it needs on top of the scorer. */
  default WorkProfile profile() {
    return WorkProfile.NONE;
  }

  /** What loads its blocks in place of the design's tiles, or null. */
  default @Nullable Selector loader() {
    return null;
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

  static InternalRow row(@Nullable Object... fields) {
    return new GenericInternalRow(fields);
  }
}
