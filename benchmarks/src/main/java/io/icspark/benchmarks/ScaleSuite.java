package io.icspark.benchmarks;

import io.icspark.Metric;
import io.icspark.Tuples;
import io.icspark.cluster.LocalCluster;
import io.icspark.cluster.Traffic;
import io.icspark.internal.compat.TaskRDD;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.placement.resources.Resources;
import io.icspark.internal.placement.shuffle.RowShuffle;
import io.icspark.internal.reduce.Nearest;
import java.io.IOException;
import java.lang.ref.Reference;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.stream.Collectors;
import org.apache.commons.lang3.reflect.MethodUtils;
import org.apache.spark.SparkContext;
import org.apache.spark.rpc.RpcEndpointRef;
import org.apache.spark.scheduler.MapStatus$;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.storage.BlockManagerId;
import org.apache.spark.storage.BlockManagerId$;
import org.apache.spark.storage.BlockManagerMaster;
import org.apache.spark.storage.RDDBlockId;
import org.apache.spark.storage.StorageLevel;
import org.jspecify.annotations.Nullable;
import scala.Option;

/** A thousand executors by simulation, and two small real runs that check its arithmetic. */
final class ScaleSuite {
  private static final int LENGTH = 128;

  private ScaleSuite() {}

  static void run() throws IOException {
    // Without its cleaner, the driver never calls the executors that it is told of.
    try (SparkSession spark =
        SparkSession.builder()
            .master("local[2]")
            .config("spark.ui.enabled", "false")
            .config("spark.cleaner.referenceTracking", "false")
            .getOrCreate()) {
      simulate(spark);
    }
    Table checks = new Table("Real run", "Count", "Simulated", "Measured");
    try (SparkSession spark = Platform.localSpark()) {
      check(checks, "200 workers, 1,400 input partitions, one JVM", spark, 1400, 200);
    }
    try (SparkSession spark =
        LocalCluster.start(
            4,
            2,
            "spark.executor.extraJavaOptions",
            "-XX:+UseSerialGC --add-modules=jdk.incubator.vector")) {
      check(checks, "4 executors, 100 input partitions", spark, 100, null);
    }
  }

  private static void simulate(SparkSession spark) {
    long rows = 100_000_000;
    long rowBytes = SimulatedJob.rowBytes(LENGTH);
    long start = System.nanoTime();
    SimulatedJob job =
        new SimulatedJob(
            rows, LENGTH, 8000, new Resources(false, 1000, 1000, 8, 32L << 30, 256 << 20), null);
    double seconds = (System.nanoTime() - start) / 1e9;
    long[] fetches = {
      job.compactionFetches(), job.rowFetches(), job.resultFetches(), job.tallyFetches()
    };
    double resultBytes =
        (double) job.rowsFetched() * Nearest.profile(SimulatedJob.K, true, 0).shuffledBytes();

    Table table = new Table("Figure", "Value");
    table.add(
        "Workers, and rows for each",
        count(job.allocation.workers()) + " and " + count(job.allocation.maxRowsPerWorker()));
    table.add("Tasks, in all stages", count(job.allTasks()));
    table.add(
        "Partitions of each shuffle",
        job.shuffles.stream().map(s -> count(s.partitions())).collect(Collectors.joining("; ")));
    table.add("Fetches, in all", count(Arrays.stream(fetches).sum()));
    table.add("Fetches to compact the rows", fetches(fetches[0], (double) rows * rowBytes));
    table.add(
        "Fetches of the workers' shares",
        fetches(fetches[1], (double) job.rowsFetched() * rowBytes));
    table.add("Fetches of partial results", fetches(fetches[2], resultBytes));
    table.add("Most tallies that a task receives", count(RowShuffle.TALLIES_PER_TASK));
    table.add("Block updates", count(job.executors().flatMap(job::chunksOf).count()));
    table.add("Planning, from a cold start", String.format(Locale.ROOT, "%.1f s", seconds));
    table.add("Driver's heap in use", count(driverHeap(spark, job) >> 20) + " MB");
  }

  /** Gives a real driver the job's map statuses, executors, cached blocks and (empty) tasks. */
  private static long driverHeap(SparkSession spark, SimulatedJob job) {
    SparkContext context = spark.sparkContext();
    new Jobs(spark)
        .collect(
            "empty tasks",
            TaskRDD.<Long>of(
                context,
                List.of(),
                job.allTasks(),
                task -> List.of(),
                task -> List.<Long>of().iterator()));
    BlockManagerMaster master = context.env().blockManager().master();

    RpcEndpointRef endpoint = master.driverEndpoint();
    List<BlockManagerId> executors =
        job.executors()
            .mapToObj(
                e -> BlockManagerId$.MODULE$.apply("" + e, "127.0.0.1", 10_000 + e, Option.empty()))
            .toList();
    for (int e = 0; e < executors.size(); e++) {
      BlockManagerId id = executors.get(e);
      master.registerBlockManager(id, new String[0], 16L << 30, 0, endpoint, false);
      job.chunksOf(e)
          .forEach(
              chunk ->
                  call(
                      master,
                      "updateBlockInfo",
                      id,
                      new RDDBlockId(0, chunk),
                      StorageLevel.MEMORY_AND_DISK(),
                      1L << 20,
                      0L,
                      Option.empty()));
    }
    List<Object> statuses = new ArrayList<>();
    Random random = new Random(1);
    for (SimulatedJob.ShuffleShape shuffle : job.shuffles) {
      for (int task = 0; task < shuffle.mapTasks(); task++) {
        // Half of the blocks empty, at random: the pattern that Spark compresses worst.
        statuses.add(
            call(
                MapStatus$.MODULE$,
                "apply",
                executors.get(task % executors.size()),
                random.longs(shuffle.partitions(), 0, 2).map(full -> full << 13).toArray(),
                (long) task,
                0L));
      }
    }

    try {
      System.gc();
      return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
    } finally {
      Reference.reachabilityFence(statuses);
      Reference.reachabilityFence(job);
    }
  }

  /** For methods whose parameters differ between the Spark that we compile on and the newest. */
  private static Object call(Object target, String method, Object... arguments) {
    try {
      return MethodUtils.invokeMethod(target, method, arguments);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("The suite needs the newest Spark", e);
    }
  }

  private static void check(
      Table table, String name, SparkSession spark, int partitions, @Nullable Integer workers) {
    int rows = 20_000;
    SimulatedJob job = new SimulatedJob(rows, LENGTH, partitions, Resources.of(spark), workers);
    Tuples<Row> pairs =
        Tuples.pairs(
            spark
                .range(0, rows, 1, partitions)
                .selectExpr(
                    "id", "transform(sequence(1, " + LENGTH + "), k -> float(hash(id, k))) as v"),
            "id");
    Dataset<Row> nearest =
        (workers == null ? pairs : pairs.workers(workers))
            .score("v", Metric.cosine())
            .nearest(SimulatedJob.K);
    Traffic real = Traffic.of(spark, () -> nearest.queryExecution().toRdd().count());
    compare(table, name, "tasks", job.allTasks(), real.tasks);
    compare(
        table,
        name,
        "fetches",
        job.tallyFetches() + job.compactionFetches() + job.rowFetches() + job.resultFetches(),
        real.fetches);
    compare(
        table,
        name,
        "block updates",
        job.executors().flatMap(job::chunksOf).count(),
        real.chunksStored);
  }

  private static void compare(Table table, String run, String what, long simulated, long measured) {
    table.add(run, what, simulated, measured);
    if (Math.abs(simulated - measured) > 0.1 * (double) measured) {
      throw new IllegalStateException("The simulation's " + what + " are off by over a tenth");
    }
  }

  private static String fetches(long count, double bytes) {
    return count(count)
        + ", of "
        + count(Math.round(bytes / 1000 / (double) count))
        + " KB on average";
  }

  private static String count(long value) {
    return String.format(Locale.ROOT, "%,d", value);
  }
}
