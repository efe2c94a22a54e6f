package io.icspark.cluster;

import static io.icspark.cluster.Workloads.checksum;
import static io.icspark.cluster.Workloads.expected;
import static io.icspark.cluster.Workloads.rows;
import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.Design;
import io.icspark.Metric;
import io.icspark.Tuples;
import io.icspark.internal.compat.Executors;
import io.icspark.internal.compat.Scala;
import java.io.File;
import java.io.IOException;
import java.io.StringWriter;
import java.nio.file.Files;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.LogManager;
import org.apache.logging.log4j.core.Logger;
import org.apache.logging.log4j.core.appender.WriterAppender;
import org.apache.logging.log4j.core.config.Configurator;
import org.apache.spark.ExecutorAllocationClient;
import org.apache.spark.SparkEnv;
import org.apache.spark.api.java.function.VoidFunction;
import org.apache.spark.scheduler.ExecutorDecommissionInfo;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.storage.BlockManagerId;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import scala.Option;

/**
 * Applications whose first job is submitted before any executor has started. Nothing here waits for
 * one.
 */
class StartUpIT {
  @Test
  void aStandaloneApplicationUsesEveryExecutorAndSurvivesADecommission(@TempDir File folder)
      throws IOException {
    try (SparkSession spark =
        LocalCluster.launch(
            4,
            1,
            // None of these may change the plan.
            "spark.default.parallelism",
            "1",
            "spark.decommission.enabled",
            "true",
            "spark.storage.decommission.enabled",
            "true",
            "spark.storage.decommission.fallbackStorage.path",
            folder.toURI() + "fallback/",
            "spark.storage.decommission.replicationReattemptInterval",
            "500ms",
            "spark.executorEnv.JAVA_TOOL_OPTIONS",
            "-Dicspark.instructions=mmx",
            "spark.icspark.taskMemory",
            "8m")) {
      assertThat(Executors.live(spark.sparkContext())).isEmpty();
      Tuples<Row> pairs = Tuples.pairs(rows(spark, 1500, 10_000), "id");
      Traffic first =
          Traffic.of(spark, () -> assertThat(checksum(pairs)).isEqualTo(expected(1500, 2)));
      assertThat(Executors.taskSlots(spark.sparkContext())).isEqualTo(4);
      long share = Design.auto(1500, 2, 4).cost().maxRowsPerWorker();
      assertThat(first.computingExecutors).hasSize(4);
      assertThat(Traffic.most(first.bytesIn))
          .isBetween(share * 9_000, (long) (1.2 * share * 10_000));
      assertThat(pairs.cost().toString())
          .contains("Workers: 4, one for each executor")
          .containsPattern("Kernel: plain, not SIMD \\((add --add-modules|the C2 compiler)");

      assertThat(driverLog(() -> pairs.score("v", Metric.dot()).sum()))
          .containsOnlyOnce("without native code")
          .containsOnlyOnce(
              "icspark sum: workers: 4, one for each executor; tasks: 4; kernel: plain, not SIMD (");

      decommissionOneMidJob(spark, folder);
    }
  }

  /**
   * Its task has many chunks left to fetch when its storage stops taking them. The others have
   * theirs left when it has gone, and its map output has moved.
   */
  private static void decommissionOneMidJob(SparkSession spark, File folder) throws IOException {
    String victim = Executors.live(spark.sparkContext()).get(0).replaceAll(".*_", "");
    File paused = Files.createDirectory(folder.toPath().resolve("paused")).toFile();
    File gone = new File(folder, "gone");
    boolean[] resumed = {false};
    VoidFunction<List<Row>> pause =
        tuple -> {
          if (!resumed[0]) {
            String executor = SparkEnv.get().executorId();
            Workloads.first(new File(paused, executor));
            LocalCluster.await(
                "the decommission",
                () ->
                    executor.equals(victim)
                        ? SparkEnv.get().blockManager().decommissioner().isDefined()
                        : gone.exists());
            resumed[0] = true;
          }
        };
    Tuples<Row> pairs = Tuples.pairs(rows(spark, 700, 20_000), "id");
    Traffic traffic =
        Traffic.of(
            spark,
            () -> {
              CompletableFuture<Long> job =
                  CompletableFuture.supplyAsync(() -> checksum(pairs, pause));
              LocalCluster.await("every task", () -> paused.list().length == 4 || job.isDone());
              assertThat(
                      ((ExecutorAllocationClient) spark.sparkContext().schedulerBackend())
                          .decommissionExecutor(
                              victim,
                              new ExecutorDecommissionInfo("test", Option.empty()),
                              true,
                              false))
                  .isTrue();
              assertThat(Executors.live(spark.sparkContext()))
                  .hasSize(3)
                  .noneMatch(name -> name.endsWith("_" + victim));
              LocalCluster.await(
                  "the victim to exit",
                  () ->
                      Scala.<BlockManagerId>list(
                              SparkEnv.get().blockManager().master().getMemoryStatus().keys())
                          .stream()
                          .noneMatch(id -> id.executorId().equals(victim)));
              assertThat(gone.mkdir()).isTrue();
              assertThat(job.join()).isEqualTo(expected(700, 2));
            });
    assertThat(traffic.computingExecutors).contains(victim);
    assertThat(traffic.failedTasks).isZero();
  }

  private static String driverLog(Runnable action) {
    StringWriter text = new StringWriter();
    WriterAppender appender =
        WriterAppender.newBuilder().setName("planner").setTarget(text).build();
    Logger logger = (Logger) LogManager.getLogger("io.icspark");
    appender.start();
    logger.addAppender(appender);
    Configurator.setLevel("io.icspark", Level.INFO);
    action.run();
    logger.removeAppender(appender);
    return text.toString();
  }

  @Test
  @Tag("release")
  void dynamicAllocationStaysSmallForASmallJobAndGrowsForALongOne(@TempDir File arrivals)
      throws IOException {
    try (SparkSession spark =
        LocalCluster.launch(
            3,
            1,
            "spark.dynamicAllocation.enabled",
            "true",
            "spark.dynamicAllocation.maxExecutors",
            "10000",
            // The other everyday clusters use Java serialisation.
            "spark.serializer",
            "org.apache.spark.serializer.KryoSerializer")) {
      assertThat(Executors.live(spark.sparkContext())).isEmpty();
      Tuples<Row> small = Tuples.pairs(rows(spark, 2000, 0).coalesce(1), "id");
      Traffic quick =
          Traffic.of(
              spark,
              () ->
                  assertThat(small.score("v", Metric.cosine()).nearest(3).count()).isEqualTo(6000));
      assertThat(quick.tasks).isLessThan(12);
      assertThat(LocalCluster.liveExecutors(spark)).isLessThan(3);

      // This job cannot end until every executor that the cluster offers has joined in.
      VoidFunction<List<Row>> waitForAll =
          tuple -> {
            Workloads.first(new File(arrivals, SparkEnv.get().executorId()));
            LocalCluster.await("three executors", () -> arrivals.list().length == 3);
          };
      Tuples<Row> slow = Tuples.pairs(rows(spark, 100, 0).coalesce(1), "id");
      Traffic growing =
          Traffic.of(
              spark, () -> assertThat(checksum(slow, waitForAll)).isEqualTo(expected(100, 2)));
      assertThat(growing.computingExecutors).hasSize(3);
      assertThat(growing.tasks).isLessThan(40);
    }
  }
}
