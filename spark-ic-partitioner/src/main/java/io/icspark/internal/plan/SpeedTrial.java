package io.icspark.internal.plan;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.BlockLoader;
import io.icspark.internal.exec.Remainder;
import io.icspark.internal.exec.TaskProgress;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.Parallelism;
import io.icspark.internal.placement.resources.WorkerTask;
import io.icspark.internal.util.Iterators;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.Dependency;
import org.apache.spark.api.java.JavaRDD;
import org.jspecify.annotations.Nullable;

/**
 * Measures how long a tuple takes, since a function's cost is unknown and pruning varies. On each
 * executor, one task does ever larger corners of its first block, and throws their results away.
 *
 * <p>A small corner overstates the time, so the trial ends as soon as a fair sample shows that
 * tasks are short enough.
 */
final class SpeedTrial {
  /**
   * The trial ends after two corners in a row that take this share of a task's time, but no less
   * than these seconds. One alone may have met a pause.
   */
  private static final double SHARE_OF_A_TASK = 0.003;

  private static final double MIN_SECONDS = 0.05;

  /** Or after one that takes longer than starting Python or loading classes could. */
  private static final double LONG_SECONDS = 20;

  /**
   * A function's cost may vary, so a corner shows little unless it has this many tuples, or in a
   * small job this share of a worker's.
   */
  private static final double FAIR_TUPLES = 1000;

  private static final double FAIR_SHARE = 0.002;

  /** A corner has about so many times the last one's tuples. */
  private static final double GROWTH = 4;

  /** Enough of the tuples that a selection enumerates. */
  private static final long SCATTERED_BYTES = 4 << 20;

  private final BlockLoader loader;
  private final Block block;
  private final List<Tile> tiles;
  private final double duration;
  private final double harmless;
  private double secondsPerTuple = Double.POSITIVE_INFINITY;
  private double tuples;
  private int corners;
  private double lastSeconds;
  private double lastPerTuple = Double.POSITIVE_INFINITY;
  private final double fair;
  private long startedAt;

  private SpeedTrial(BlockLoader loader, Block block, double duration, double harmless) {
    fair = Math.min(FAIR_TUPLES, FAIR_SHARE * duration / harmless * loader.task().count());
    this.loader = loader;
    this.block = block;
    this.duration = duration;
    this.harmless = harmless;
    tiles =
        Iterators.toList(block.tiles()).stream()
            .sorted(Comparator.comparingDouble(tile -> -tile.count()))
            .toList();
  }

  /**
   * Runs a job, and returns the core-seconds of the whole stage.
   *
   * @param duration the seconds that a task aims not to pass
   * @param tuples those that the tasks load, before any selection narrows them
   */
  static double seconds(
      Placement placement,
      Parallelism.Tasks tasks,
      List<Dependency<?>> alsoRead,
      TaskWork<?> work,
      double duration,
      double tuples) {
    double harmless = duration * tasks.total() / tuples;
    int tried = Math.min(tasks.workers(), placement.resources().executors());
    int perWorker = tasks.perWorker();
    // A worker's first task is on the diagonal, where a search prunes least.
    JavaRDD<Double> trials =
        placement.onWorkers(
            "trial",
            new Parallelism.Tasks(tried, 1, 1, tasks.cores()),
            alsoRead,
            task ->
                List.of(run(work, new WorkerTask(task.worker(), 0, perWorker), duration, harmless))
                    .iterator());
    double[] measured =
        placement.jobs().collect("measure the speed", trials).stream()
            .mapToDouble(seconds -> seconds)
            .filter(seconds -> seconds > 0)
            .sorted()
            .toArray();
    return measured.length == 0 ? 0 : tuples * measured[measured.length / 2];
  }

  private static double run(TaskWork<?> work, WorkerTask task, double duration, double harmless) {
    boolean enumerates = !Double.isNaN(work.enumerated(1));
    long blockBytes = work.profile().blockBytes(work.taskBytes());
    BlockLoader loader =
        work.loader(
            task,
            TaskProgress.silent(),
            Remainder.everything(),
            enumerates ? Math.min(blockBytes, SCATTERED_BYTES) : blockBytes);
    boolean loads = !work.selectors().isEmpty() && work.selectors().get(0).makesOwnBlocks();
    Iterator<Block> blocks = loads ? work.selectors().get(0).load(loader) : loader.all();
    if (!blocks.hasNext()) {
      return 0;
    }
    Block first = blocks.next();
    SpeedTrial trial = new SpeedTrial(loader, first, duration, harmless / first.loadedShare());
    work.consumer()
        .consume(work.narrowed(Iterators.generate(trial::nextCorner), loads ? 1 : 0))
        .forEachRemaining(unused -> {});
    return Double.isFinite(trial.secondsPerTuple) ? trial.secondsPerTuple * first.loadedShare() : 0;
  }

  /**
   * A reducer asks for a block when it has finished the last, so this also takes that one's time.
   */
  private @Nullable Block nextCorner() {
    double seconds = corners == 0 ? 0 : (double) (System.nanoTime() - startedAt) / 1e9;
    double perTuple = corners == 0 ? Double.POSITIVE_INFINITY : seconds / tuples;
    secondsPerTuple = Math.min(perTuple, tuples < GROWTH * fair ? perTuple : lastPerTuple);
    lastPerTuple = perTuple;
    double wanted = Math.pow(GROWTH, ++corners);
    long side = (long) Math.ceil(Math.pow(wanted, 1.0 / block.shape().size()));
    List<Tile> corner = new ArrayList<>();
    double count = 0;
    for (int i = 0; i < tiles.size() && count < wanted / 2; i++) {
      Tile tile = tiles.get(i);
      for (int slot = 0; slot < tile.size(); slot++) {
        tile = requireNonNull(tile.narrow(slot, 0, tile.from(slot) + side));
      }
      corner.add(tile);
      count += tile.count();
    }
    // Until the time grows with the tuples, it is mostly that of opening a block.
    boolean enough =
        seconds > LONG_SECONDS
            || (lastSeconds > Math.max(MIN_SECONDS, duration * SHARE_OF_A_TASK)
                && seconds > GROWTH / 2 * lastSeconds);
    if ((secondsPerTuple <= harmless && tuples >= fair)
        || enough
        || count == 0
        || (count == tuples && wanted > GROWTH * GROWTH * count)) {
      return null;
    }
    lastSeconds = seconds;
    tuples = count;
    startedAt = System.nanoTime();
    return loader.part(block, corner);
  }
}
