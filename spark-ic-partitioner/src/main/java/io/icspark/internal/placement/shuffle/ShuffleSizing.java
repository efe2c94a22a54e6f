package io.icspark.internal.placement.shuffle;

import io.icspark.internal.placement.resources.Resources;
import org.jspecify.annotations.Nullable;

/** How finely rows are shuffled and cached, so that fetches stay few and large on any cluster. */
public final class ShuffleSizing {
  /** Enough that cutting only between buckets moves a worker's share by about one percent. */
  private static final int BUCKETS_PER_WORKER = 64;

  /** With 200 partitions or fewer, Spark opens a file for each. */
  private static final int MIN_BUCKETS = 256;

  private static final int MAX_BUCKETS = 1 << 16;

  /** Until the rows are measured, there are buckets for at least this many workers. */
  private static final int ASSUMED_WORKERS = 16;

  /** A shuffle should have no more blocks than this, nor be read in more fetches. */
  private static final double MAX_BLOCKS = 8e6;

  private static final long MIN_CHUNK_BYTES = 4 << 20;

  /** The driver tracks every cached chunk, so large shares get larger chunks, not more. */
  private static final int CHUNKS_PER_SHARE = 64;

  private ShuffleSizing() {}

  /** Buckets for each side. Many workers each hold many families, whose rounding averages out. */
  public static int buckets(int workers) {
    int perWorker = workers > 512 ? BUCKETS_PER_WORKER / 2 : BUCKETS_PER_WORKER;
    return Math.max(MIN_BUCKETS, Math.min(MAX_BUCKETS, perWorker * workers));
  }

  /** Buckets for each side of the shuffle that evaluates the input. */
  public static int firstBuckets(@Nullable Integer workers, Resources resources, int mapTasks) {
    int expected =
        workers != null
            ? workers
            : resources.local() ? 1 : Math.max(ASSUMED_WORKERS, resources.executors());
    return Math.min(buckets(expected), Math.max(MIN_BUCKETS, (int) (MAX_BLOCKS / mapTasks)));
  }

  /**
   * Whether to shuffle the rows once more, because the first shuffle's buckets are too coarse for
   * the workers or its blocks too small to fetch. Each bucket then comes from one or two map tasks.
   */
  public static boolean needsCompaction(
      int buckets, int mapTasks, long bytes, int size, int workers) {
    double replication = Math.pow(workers, 1 - 1.0 / size);
    double reads = Math.min(buckets, Math.max(workers, (double) bytes / MIN_CHUNK_BYTES));
    return buckets(workers) > 2 * buckets
        || (replication > 2 && mapTasks * reads * replication > MAX_BLOCKS);
  }

  /** The tasks that read a whole side of a shuffle, each a run of its buckets. */
  public static int scanTasks(int buckets, int workers, Resources resources) {
    return Math.min(
        buckets,
        2
            * resources.cores()
            * Math.max(resources.executors(), Math.min(workers, resources.maxExecutors())));
  }

  public static long chunkBytes(long shareBytes, Resources resources) {
    return Math.max(
        1,
        Math.min(
            resources.taskBytes() / 8, Math.max(MIN_CHUNK_BYTES, shareBytes / CHUNKS_PER_SHARE)));
  }
}
