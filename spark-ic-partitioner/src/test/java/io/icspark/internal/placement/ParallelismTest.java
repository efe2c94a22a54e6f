package io.icspark.internal.placement;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Planner;
import io.icspark.internal.exec.TaskSchedule;
import io.icspark.internal.placement.resources.Parallelism;
import io.icspark.internal.placement.resources.Resources;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.placement.resources.WorkerTask;
import io.icspark.internal.placement.shuffle.BucketStats;
import io.icspark.internal.score.column.VectorFamily;
import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ParallelismTest {
  private static final WorkProfile VECTORS = VectorFamily.denseProfile(100, Double.BYTES, true);

  private static Parallelism cluster(int executors, int maxExecutors, int cores) {
    return new Parallelism(
        new Resources(false, executors, maxExecutors, cores, 8L << 30, 256 << 20));
  }

  private static double pairs(double rows) {
    return rows * rows / 2;
  }

  @Test
  void aCeilingIsNotASize() {
    Parallelism dataproc = cluster(2, 10_000, 4);
    assertThat(dataproc.workers(pairs(2000), 500)).hasToString("2, one for each executor");
    assertThat(dataproc.tasks(2, pairs(2000), 2000, 500, VECTORS).perWorker()).isEqualTo(4);
    assertThat(dataproc.workers(pairs(1e6), 500).count()).isBetween(50, 500);
    assertThat(dataproc.workers(pairs(1e9), 500).count()).isEqualTo(4096);
    assertThat(cluster(2, 40, 4).workers(pairs(1e7), 500).toString())
        .startsWith("40, which dynamic allocation");
  }

  /** Spark asks for as many executors as the waiting tasks would fill. */
  @Test
  void aLongJobHasTasksForEveryExecutorThatItMayGet() {
    assertThat(cluster(2, 100, 4).tasks(2, pairs(1e7), 10_000_000, 500, VECTORS).perWorker())
        .isGreaterThanOrEqualTo(200);
    assertThat(
            cluster(2, 100, 4).tasks(2, pairs(1e5), 100_000, 500, WorkProfile.DECODED).perWorker())
        .isGreaterThanOrEqualTo(200);
  }

  @Test
  void aSmallTableLeavesMostOfALargeClusterAloneUnlessItsCostIsUnknown() {
    Parallelism large = cluster(1000, 1000, 8);
    assertThat(large.workers(pairs(2000), 500).toString()).startsWith("32, of 1000 executors");
    assertThat(large.tasks(32, pairs(2000), 400, 500, VECTORS).cores()).isEqualTo(32 * 8);
    assertThat(large.tasks(32, pairs(2000), 400, 500, WorkProfile.DECODED).cores()).isEqualTo(8000);
  }

  @Test
  void noTaskWaitsToBeTakenOverUnlessTheWorkOutweighsTheFetching() {
    Parallelism fixed = cluster(10, 10, 16);
    assertThat(fixed.tasks(10, pairs(1e4), 4000, 500, VECTORS).perWorker()).isEqualTo(16);
    assertThat(fixed.tasks(10, pairs(1e5), 40_000, 1e6, WorkProfile.DECODED).perWorker())
        .isEqualTo(16);
    assertThat(fixed.tasks(10, pairs(1e7), 4_000_000, 500, VECTORS).perWorker()).isEqualTo(48);
  }

  /** So a task that does run elsewhere fetches little. */
  @Test
  void aTaskUsesASmallPartOfItsWorkersShare() {
    long[] sizes = new long[1000];
    Arrays.fill(sizes, 100);
    BucketStats stats = BucketStats.of(sizes, 500);
    Allocation design = Planner.best(100_000, 2, 1, stats::nearestBoundary);
    ChunkIndex index = new ChunkIndex(stats, ChunkIndex.cuts(stats, design, 1), 1 << 20);
    for (int task = 0; task < 48; task++) {
      BitSet used = new BitSet();
      TaskSchedule.of(
              design,
              new WorkerTask(0, task, 48),
              index,
              read -> index.heapBytes(read, VECTORS, design.rows()),
              8 << 20)
          .blocks()
          .forEach(
              block ->
                  block.forEach(
                      tile ->
                          IntStream.range(0, 2)
                              .forEach(
                                  slot -> used.set((int) tile.from(slot), (int) tile.to(slot)))));
      assertThat(used.cardinality()).isBetween(10_000, 40_000);
    }
  }
}
