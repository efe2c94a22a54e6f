package io.icspark.internal.plan;

import io.icspark.internal.compat.Settings;
import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.Remainder;
import io.icspark.internal.exec.TaskProgress;
import io.icspark.internal.exec.TupleShape;
import io.icspark.internal.expression.RowConditions;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.AccumulatorNames;
import io.icspark.internal.placement.resources.Parallelism;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.progress.ProgressListener;
import io.icspark.internal.progress.StageProgress;
import io.icspark.internal.select.RegionSelector;
import io.icspark.internal.select.Selection;
import io.icspark.internal.select.Selector;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.apache.spark.Dependency;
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
  private static final String TASK_DURATION = "spark.icspark.taskDuration";

  /** Spark's scheduler copes with this many. */
  private static final int MAX_TASKS = 100_000;

  /** The most seconds that a tuple is feared to take in the user's code. */
  private static final double SLOWEST_FUNCTION = 0.1;

  /** Turns one task's blocks into its output. */
  interface BlockConsumer<R> extends Serializable {
    Iterator<R> consume(Iterator<Block> blocks);
  }

  /** How a stage's time is found, so that it can be cut into tasks of the wanted duration. */
  record Timing(boolean measured, double secondsPerTuple) {
    /** For a stage that is always short. */
    static final Timing NONE = new Timing(false, 0);

    /** For code that may have effects, or that runs after the stage's own. */
    static final Timing GUESSED = new Timing(false, 2e-6);

    /**
     * By a trial, unless tasks are short even at ten times the estimate. NaN stands for the user's
     * code.
     */
    static Timing measured(double estimate) {
      return new Timing(true, Double.isNaN(estimate) ? SLOWEST_FUNCTION : 10 * estimate);
    }
  }

  /**
   * What the tasks do.
   *
   * @param kernel what computes the scores, for the log
   * @param alsoRead the shuffles that the consumer reads besides the rows'
   * @param loader what loads the blocks, or null to leave that to the selections
   * @param regions those within which the consumer finds all that it wants, or null
   */
  record Stage<R>(
      String name,
      String kernel,
      WorkProfile profile,
      Timing timing,
      int minTasks,
      List<Dependency<?>> alsoRead,
      @Nullable Selector loader,
      @Nullable RegionSelector regions,
      BlockConsumer<R> consumer) {
    Stage(String name, WorkProfile profile, Timing timing, BlockConsumer<R> consumer) {
      this(name, "none", profile, timing, 1, List.of(), null, null, consumer);
    }
  }

  /** The tasks that suit the cluster, however long each takes. */
  Parallelism.Tasks tasks(Stage<?> stage, Remainder remainder) {
    boolean sparse =
        regions(stage, remainder) != null
            || query.selections().stream().anyMatch(Selection::isSparse);
    return placement
        .tasks(
            expectedTuples() * query.orderings(),
            stage.profile().plus(sparse ? WorkProfile.BY_ROW : WorkProfile.NONE))
        .atLeast(stage.minTasks());
  }

  private double expectedTuples() {
    return placement.tuples()
        * query.expectedFraction(
            placement.tuples() / (double) Math.max(1, placement.allocation().rows()));
  }

  <R> JavaRDD<R> run(Stage<R> stage) {
    return run(stage, Remainder.everything());
  }

  <R> JavaRDD<R> run(Stage<R> stage, Remainder remainder) {
    placement.inspections().checkIds();
    Parallelism.Tasks least = tasks(stage, remainder);
    TaskWork<R> tried = work(stage, least, remainder);
    double enumerated = tried.enumerated(placement.tuples());
    double tuples = Double.isNaN(enumerated) ? placement.tuples() : enumerated;
    Parallelism.Tasks tasks = shortened(least, stage, tried, tuples);
    TaskWork<R> work = tasks.equals(least) ? tried : work(stage, tasks, remainder);
    log(stage, tasks);
    LongAccumulator computed =
        placement.jobs().context().longAccumulator(AccumulatorNames.TUPLES_COMPUTED);
    LongAccumulator ruledOut =
        placement.jobs().context().longAccumulator(AccumulatorNames.TUPLES_RULED_OUT);
    JavaRDD<R> output =
        placement.onWorkers(
            stage.name(),
            tasks,
            alsoRead(stage, work),
            task -> work.run(task, new TaskProgress(computed, ruledOut), remainder));
    ProgressListener.watch(
        query.input().session(),
        output.rdd(),
        new StageProgress.Work(stage.name(), tuples * query.orderings(), remainder.share()));
    return output;
  }

  private Parallelism.Tasks shortened(
      Parallelism.Tasks tasks, Stage<?> stage, TaskWork<?> work, double tuples) {
    double duration = Settings.seconds(query.input().session(), TASK_DURATION, "2min");
    Timing timing =
        stage.timing().measured()
                && query.selections().stream()
                    .anyMatch(s -> Double.isNaN(s.profile(work.taskBytes()).secondsPerTuple()))
            ? Timing.measured(Double.NaN)
            : stage.timing();
    // Unmeasured, a selection may leave next to nothing to do.
    double seconds =
        timing.measured() || query.selections().isEmpty()
            ? tuples * query.orderings() * timing.secondsPerTuple()
            : 0;
    if (timing.measured() && seconds > duration * tasks.total()) {
      double tried =
          SpeedTrial.seconds(placement, tasks, alsoRead(stage, work), work, duration, tuples);
      // A JVM that is still compiling must not cut a kernel's job into a flood of tasks.
      seconds = timing.secondsPerTuple() < SLOWEST_FUNCTION ? Math.min(seconds, tried) : tried;
    }
    return tasks.atLeast((int) Math.min(MAX_TASKS, Math.ceil(seconds / duration)));
  }

  private <R> TaskWork<R> work(Stage<R> stage, Parallelism.Tasks tasks, Remainder remainder) {
    Selector loader = stage.loader() == null ? regions(stage, remainder) : stage.loader();
    List<Selector> selectors = new ArrayList<>(Stream.ofNullable(loader).toList());
    for (Selection selection : query.selections()) {
      selectors.add(
          selectors.isEmpty()
              ? selection.prepareToLoad(placement, tasks.perWorker())
              : selection.prepare(placement, tasks.perWorker()));
    }
    long taskBytes = placement.resources().taskBytes();
    return new TaskWork<>(
        placement.store(),
        placement.allocation(),
        new TupleShape(
            query.input().size(),
            query.ordered(),
            placement.positions(0).to(),
            placement.columns()),
        query.selections().stream()
            .map(s -> s.profile(taskBytes))
            .reduce(stage.profile(), WorkProfile::plus),
        taskBytes,
        selectors,
        stage.consumer());
  }

  /**
   * Null if the tasks must go by tiles: for a checkpoint, which records them, or for a selection
   * that makes its own.
   */
  private @Nullable RegionSelector regions(Stage<?> stage, Remainder remainder) {
    return remainder.isRecorded() || !query.hasOnlyTests()
        ? null
        : Stream.concat(
                Stream.ofNullable(stage.regions()),
                query.selections().stream().map(s -> s.regions(placement)))
            .filter(Objects::nonNull)
            .findFirst()
            .orElse(null);
  }

  private static List<Dependency<?>> alsoRead(Stage<?> stage, TaskWork<?> work) {
    return Stream.concat(
            stage.alsoRead().stream(),
            work.selectors().stream().flatMap(selector -> selector.dependencies().stream()))
        .toList();
  }

  private void log(Stage<?> stage, Parallelism.Tasks tasks) {
    // A reason in brackets means a slower kernel, and few people read an executor's own log.
    boolean warn = stage.kernel().contains("(") && !WARNED_OF_KERNEL.getAndSet(true);
    String line =
        "icspark %s: workers: %s; tasks: %s; kernel: %s"
            .formatted(stage.name(), placement.workers(), tasks.total(), stage.kernel());
    if (warn) {
      LOG.warn(line);
    } else {
      LOG.info(line);
    }
  }
}
