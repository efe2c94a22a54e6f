package io.icspark.internal.plan;

import io.icspark.internal.compat.MemoryReservation;
import io.icspark.internal.design.Allocation;
import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.BlockLoader;
import io.icspark.internal.exec.Remainder;
import io.icspark.internal.exec.TaskProgress;
import io.icspark.internal.exec.TupleShape;
import io.icspark.internal.placement.ChunkStore;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.placement.resources.WorkerTask;
import io.icspark.internal.select.Selector;
import io.icspark.internal.util.Iterators;
import java.io.Serializable;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.TaskContext;

/**
 * What each task of a stage does. It travels to the executors, so it holds no placement.
 *
 * @param selectors the first loads the blocks, and the others narrow them
 */
record TaskWork<R>(
    ChunkStore store,
    Allocation allocation,
    TupleShape shape,
    WorkProfile profile,
    long taskBytes,
    List<Selector> selectors,
    PlacedQuery.BlockConsumer<R> consumer)
    implements Serializable {
  Iterator<R> run(WorkerTask task, TaskProgress progress, Remainder remainder) {
    BlockLoader loader = loader(task, progress, remainder, profile.blockBytes(taskBytes));
    Iterator<Block> blocks =
        selectors.isEmpty() ? loader.all() : narrowed(selectors.get(0).load(loader), 1);
    return consumer.consume(
        Iterators.concat(
            blocks,
            () -> {
              // What follows, such as a sort, can use the last block's memory.
              loader.memory().resize((long) profile.fixedBytes());
              return Collections.emptyIterator();
            }));
  }

  BlockLoader loader(WorkerTask task, TaskProgress progress, Remainder remainder, long blockBytes) {
    return new BlockLoader(
        store,
        allocation,
        shape,
        profile,
        blockBytes,
        task,
        progress,
        new MemoryReservation(TaskContext.get()),
        remainder);
  }

  /** Applies the selectors from an index on. */
  Iterator<Block> narrowed(Iterator<Block> blocks, int first) {
    return first == selectors.size()
        ? blocks
        : narrowed(Iterators.flatMap(blocks, selectors.get(first)::narrow), first + 1);
  }

  /** As {@link Selector#enumerated}. */
  double enumerated(double allTuples) {
    return selectors.isEmpty() ? Double.NaN : selectors.get(0).enumerated(allTuples);
  }
}
