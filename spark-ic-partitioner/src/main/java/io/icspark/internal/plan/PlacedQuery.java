package io.icspark.internal.plan;

import io.icspark.internal.compat.MemoryReservation;
import io.icspark.internal.design.Allocation;
import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.BlockLoader;
import io.icspark.internal.exec.TaskProgress;
import io.icspark.internal.exec.TupleShape;
import io.icspark.internal.expression.RowConditions;
import io.icspark.internal.placement.ChunkStore;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.AccumulatorNames;
import io.icspark.internal.placement.resources.Parallelism;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.select.Selection;
import io.icspark.internal.select.Selector;
import io.icspark.internal.util.Iterators;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.apache.spark.Dependency;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.util.LongAccumulator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A query whose rows have been placed, and the stage that walks its tiles.
 *
 * @param query has only selections, and no conditions
 * @param wanted the rows that fail these are in no tuple, although they may have been placed
 */
record PlacedQuery(Query query, Placement placement, RowConditions wanted) {
  private static final Logger LOG = LoggerFactory.getLogger(QueryPlanner.class);
  private static final AtomicBoolean WARNED_OF_KERNEL = new AtomicBoolean();

  /** Turns one task's blocks into its output. */
  interface BlockConsumer<R> extends Serializable {
    Iterator<R> consume(Iterator<Block> blocks);
  }

  /**
   * What the tasks do.
   *
   * @param kernel what computes the scores, for the log
   * @param alsoRead the shuffles that the consumer reads besides the rows'
   * @param loader what loads the blocks of a query without selections, or null for the design's
   *     tiles
   */
  record Stage<R>(
      String name,
      String kernel,
      WorkProfile profile,
      List<Dependency<?>> alsoRead,
      @Nullable Selector loader,
      BlockConsumer<R> consumer) {
    Stage(String name, WorkProfile profile, BlockConsumer<R> consumer) {
      this(name, "none", profile, List.of(), null, consumer);
    }
  }

  <R> JavaRDD<R> run(Stage<R> stage) {
    return run(stage, tasks(stage));
  }

  Parallelism.Tasks tasks(Stage<?> stage) {
    double tuplesPerRow = placement.tuples() / (double) Math.max(1, placement.allocation().rows());
    return placement.tasks(
        placement.tuples() * query.expectedFraction(tuplesPerRow) * query.orderings(),
        stage.profile());
  }

  <R> JavaRDD<R> run(Stage<R> stage, Parallelism.Tasks tasks) {
    placement.inspections().checkIds();
    List<Selector> selectors = new ArrayList<>(Stream.ofNullable(stage.loader()).toList());
    for (Selection selection : query.selections()) {
      selectors.add(
          selectors.isEmpty()
              ? selection.prepareToLoad(placement, tasks.perWorker())
              : selection.prepare(placement, tasks.perWorker()));
    }
    List<Dependency<?>> alsoRead = new ArrayList<>(stage.alsoRead());
    selectors.forEach(selector -> alsoRead.addAll(selector.dependencies()));
    log(stage, tasks);

    // The task's closure must hold these, and not the placement.
    ChunkStore store = placement.store();
    Allocation allocation = placement.allocation();
    TupleShape shape =
        new TupleShape(
            query.input().size(),
            query.ordered(),
            placement.positions(0).to(),
            placement.columns());
    long taskBytes = placement.resources().taskBytes();
    WorkProfile profile =
        query.selections().stream()
            .map(s -> s.profile(taskBytes))
            .reduce(stage.profile(), WorkProfile::plus);
    BlockConsumer<R> consumer = stage.consumer();
    LongAccumulator computed =
        placement.jobs().context().longAccumulator(AccumulatorNames.TUPLES_COMPUTED);
    LongAccumulator ruledOut =
        placement.jobs().context().longAccumulator(AccumulatorNames.TUPLES_RULED_OUT);
    return placement.onWorkers(
        stage.name(),
        tasks,
        alsoRead,
        task -> {
          TaskProgress progress = new TaskProgress(computed, ruledOut);
          MemoryReservation memory = new MemoryReservation(TaskContext.get());
          BlockLoader loader =
              new BlockLoader(
                  store,
                  allocation,
                  shape,
                  profile,
                  profile.blockBytes(taskBytes),
                  task,
                  progress,
                  memory);
          return consumer.consume(
              Iterators.concat(
                  select(selectors, loader),
                  () -> {
                    // What follows, such as a sort, can use the last block's memory.
                    memory.resize((long) profile.fixedBytes());
                    return Collections.emptyIterator();
                  }));
        });
  }

  private static Iterator<Block> select(List<Selector> selectors, BlockLoader loader) {
    Iterator<Block> blocks = selectors.isEmpty() ? loader.all() : selectors.get(0).load(loader);
    for (int i = 1; i < selectors.size(); i++) {
      blocks = Iterators.flatMap(blocks, selectors.get(i)::narrow);
    }
    return blocks;
  }

  private void log(Stage<?> stage, Parallelism.Tasks tasks) {
    // A reason in brackets means a slower kernel, and few people read an executor's own log.
    boolean warn = stage.kernel().contains("(") && !WARNED_OF_KERNEL.getAndSet(true);
    String line =
        "icspark %s: workers: %s; tasks: %s; kernel: %s"
            .formatted(
                stage.name(),
                placement.workers(),
                tasks.perWorker() * placement.allocation().workers(),
                stage.kernel());
    if (warn) {
      LOG.warn(line);
    } else {
      LOG.info(line);
    }
  }
}
