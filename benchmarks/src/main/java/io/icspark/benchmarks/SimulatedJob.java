package io.icspark.benchmarks;

import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Planner;
import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.TaskSchedule;
import io.icspark.internal.placement.ChunkIndex;
import io.icspark.internal.placement.resources.ExecutorAffinity;
import io.icspark.internal.placement.resources.Parallelism;
import io.icspark.internal.placement.resources.Resources;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.placement.resources.WorkerTask;
import io.icspark.internal.placement.shuffle.BucketStats;
import io.icspark.internal.placement.shuffle.RowShuffle;
import io.icspark.internal.placement.shuffle.ShuffleSizing;
import io.icspark.internal.reduce.Nearest;
import io.icspark.internal.reduce.Partial;
import io.icspark.internal.score.column.VectorFamily;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The plan for the 10 nearest of a table of float vectors, made by the library's own planner and
 * scheduler from bucket sizes alone. A fetch is one reader's request for one map task's output.
 */
final class SimulatedJob {
  static final int K = 10;

  /**
   * Each task's schedule is worked out for this many workers, and their result fetches scaled up.
   */
  private static final int SCHEDULED_WORKERS = 32;

  final Resources resources;
  final Allocation allocation;
  final ChunkIndex index;
  final Parallelism.Tasks tasks;
  final List<ShuffleShape> shuffles = new ArrayList<>();
  final ExecutorAffinity affinity;

  private final long rows;
  private final WorkProfile profile;
  private final int inspectionTasks;
  private final BucketStats stats;
  private final int firstBuckets;
  private final int mapTasks;

  /** Zero if the rows are shuffled only once. */
  private final int compactionTasks;

  /** A shuffle's map tasks and partitions. */
  record ShuffleShape(int mapTasks, int partitions) {}

  /** Plans as the driver does, up to the preferred location of every task. */
  SimulatedJob(
      long rows, int length, int mapTasks, Resources resources, @Nullable Integer setWorkers) {
    this.rows = rows;
    this.mapTasks = mapTasks;
    this.resources = resources;
    long rowBytes = rowBytes(length);
    Parallelism parallelism = new Parallelism(resources);
    double pairs = rows * (rows - 1.0) / 2;
    int workers =
        setWorkers != null ? setWorkers : parallelism.workers(pairs, (double) rowBytes).count();
    firstBuckets = ShuffleSizing.firstBuckets(setWorkers, resources, mapTasks);
    shuffles.add(new ShuffleShape(mapTasks, firstBuckets + RowShuffle.tallyTasks(mapTasks)));
    boolean compact =
        ShuffleSizing.needsCompaction(firstBuckets, mapTasks, rows * rowBytes, 2, workers);
    compactionTasks = compact ? ShuffleSizing.scanTasks(firstBuckets, workers, resources) : 0;
    int buckets = compact ? ShuffleSizing.buckets(workers) : firstBuckets;
    if (compact) {
      shuffles.add(
          new ShuffleShape(compactionTasks, buckets + RowShuffle.tallyTasks(compactionTasks)));
    }
    stats = BucketStats.of(hashedSizes(rows, buckets), rowBytes);
    allocation = Planner.best(rows, 2, workers, stats::nearestBoundary);
    long share = allocation.maxRowsPerWorker();
    index =
        new ChunkIndex(
            stats,
            ChunkIndex.cuts(stats, allocation, 1),
            ShuffleSizing.chunkBytes(share * rowBytes, resources));
    profile =
        VectorFamily.denseProfile(length, Float.BYTES, true).plus(Nearest.profile(K, true, 0));
    inspectionTasks =
        parallelism.onePass(Math.min(workers, resources.maxExecutors()), false).total();
    tasks = parallelism.tasks(workers, pairs, share, (double) rowBytes, profile);
    shuffles.add(new ShuffleShape(workers * tasks.perWorker(), tasks.cores()));
    List<String> executors =
        IntStream.range(0, resources.executors())
            .mapToObj(e -> "executor_host" + e + "_" + e)
            .toList();
    affinity = new ExecutorAffinity(workers, () -> executors);
    IntStream.range(0, workers * tasks.perWorker())
        .forEach(task -> affinity.of(task / tasks.perWorker(), task % tasks.perWorker(), 0));
  }

  /** As stored: the sort key, the id, the payload's header and the array's. */
  static long rowBytes(int length) {
    return 32 + 24 + 8 + (length + 63) / 64 * 8L + (length + 1) / 2 * 8L;
  }

  /** Of every stage. */
  int allTasks() {
    int tallies =
        RowShuffle.tallyTasks(mapTasks)
            + (compactionTasks == 0 ? 0 : RowShuffle.tallyTasks(compactionTasks));
    return shuffles.stream().mapToInt(ShuffleShape::mapTasks).sum()
        + tallies
        + inspectionTasks
        + tasks.cores();
  }

  long tallyFetches() {
    return (long) mapTasks + compactionTasks;
  }

  long compactionFetches() {
    return Math.round(
        compactionTasks * nonEmpty(mapTasks, (double) rows / Math.max(1, compactionTasks)));
  }

  /** The reads that an executor makes, for all the workers that it serves. */
  IntStream readsOf(int executor) {
    return IntStream.iterate(
            executor, w -> w < allocation.workers(), w -> w + resources.executors())
        .flatMap(w -> IntStream.of(index.readsOf(allocation.share(w))))
        .distinct();
  }

  IntStream chunksOf(int executor) {
    return readsOf(executor)
        .flatMap(
            read ->
                IntStream.range(
                    index.chunkAt(index.positions(read).from()),
                    index.chunkAt(index.positions(read).to())));
  }

  IntStream executors() {
    return IntStream.range(0, resources.executors());
  }

  long rowFetches() {
    return Math.round(executors().flatMap(this::readsOf).mapToDouble(this::sources).sum());
  }

  long rowsFetched() {
    return executors()
        .flatMap(this::readsOf)
        .mapToLong(read -> index.positions(read).length())
        .sum();
  }

  /** An upper bound: a task may have no candidate left for a reducer whose rows it holds. */
  long resultFetches() {
    int scheduled = Math.min(SCHEDULED_WORKERS, allocation.workers());
    long fetches = 0;
    for (int i = 0; i < scheduled; i++) {
      for (int task = 0; task < tasks.perWorker(); task++) {
        fetches +=
            reducersOf(
                new WorkerTask(i * allocation.workers() / scheduled, task, tasks.perWorker()));
      }
    }
    return fetches * allocation.workers() / scheduled;
  }

  private int reducersOf(WorkerTask task) {
    BitSet reducers = new BitSet();
    for (List<Tile> block :
        TaskSchedule.of(
                allocation,
                task,
                index,
                read -> index.heapBytes(read, profile, rows),
                resources.taskBytes())
            .blocks()) {
      for (Tile tile : block) {
        for (int slot = 0; slot < 2; slot++) {
          reducers.set(
              Partial.reducerOf(tile.from(slot), rows, tasks.cores()),
              Partial.reducerOf(tile.to(slot) - 1, rows, tasks.cores()) + 1);
        }
      }
    }
    return reducers.cardinality();
  }

  /** The map tasks that hold some of a read's rows. */
  private double sources(int read) {
    if (compactionTasks == 0) {
      return nonEmpty(mapTasks, (double) index.positions(read).length());
    }
    // A compaction task writes one range of hashes, and a read is another.
    double from = (double) index.firstBucket(read) / stats.buckets();
    double to = (double) index.firstBucket(read + 1) / stats.buckets();
    return Math.ceil(to * compactionTasks) - Math.floor(from * compactionTasks);
  }

  /** How many of the map tasks are expected to hold any of that many hashed rows. */
  private static double nonEmpty(int mapTasks, double rows) {
    return mapTasks * (1 - Math.pow(1 - 1.0 / mapTasks, rows));
  }

  /** Each bucket draws its binomial share of the remaining rows, by the normal approximation. */
  private static long[] hashedSizes(long rows, int buckets) {
    Random random = new Random(1);
    long[] sizes = new long[buckets];
    long left = rows;
    for (int bucket = 0; bucket < buckets; bucket++) {
      double p = 1.0 / (buckets - bucket);
      sizes[bucket] =
          Math.max(
              0,
              Math.min(
                  left,
                  Math.round(left * p + random.nextGaussian() * Math.sqrt(left * p * (1 - p)))));
      left -= sizes[bucket];
    }
    return sizes;
  }
}
