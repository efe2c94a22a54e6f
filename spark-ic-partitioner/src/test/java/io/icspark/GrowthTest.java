package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.cluster.LocalCluster;
import io.icspark.cluster.Traffic;
import io.icspark.internal.compat.Scala;
import io.icspark.testing.BruteForce;
import io.icspark.testing.LocalSpark;
import io.icspark.testing.Matrices;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.storage.RDDBlockId;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What is shuffled, sent to the driver or left cached grows no faster than the job needs. */
class GrowthTest {
  private static final AtomicReference<Runnable> DURING_JOB = new AtomicReference<>();

  private static Tuples<Row> pairs(SparkSession session, int rows) {
    return Tuples.pairs(
        session
            .range(0, rows, 1, 2)
            .selectExpr("id", "transform(sequence(1, 16), k -> float(hash(id, k))) as v"),
        "id");
  }

  @ParameterizedTest
  @ValueSource(strings = {"256m", "2m"})
  @Tag("release")
  void nearestShufflesAboutOneListForEachRow(String taskMemory) {
    SparkSession session = LocalSpark.cramped(taskMemory);
    long[] bytes =
        IntStream.of(1000, 10_000)
            .mapToLong(
                n ->
                    Traffic.of(
                            session,
                            () ->
                                assertThat(
                                        pairs(session, n)
                                            .score("v", Metric.cosine())
                                            .nearest(50)
                                            .count())
                                    .isEqualTo(50L * n))
                        .shuffleBytesWritten)
            .toArray();
    // How much a task drops depends on when the other ends, so each size has its own bound.
    assertThat(bytes[0]).isLessThan((long) (1.5 * 50 * 16_000));
    assertThat(pairs(session, 10_000).cost().toString())
        .contains("about 10,000 lists, or k x 0.160 MB");
    assertThat(bytes[1]).isLessThan((long) (1.5 * 50 * 160_000));
  }

  @Test
  void topSendsAboutKTuplesFromAnExecutorAndNoneToTheDriver() {
    int k = 3000;
    double[][] values = BruteForce.gaussian(3, 700, 3);
    Dataset<Row> top =
        Tuples.pairs(LocalSpark.vectors(values), "id")
            .workers(37)
            .score("v", Metric.euclidean())
            .top(k);
    Traffic traffic =
        Traffic.of(SPARK, () -> assertThat(top.queryExecution().toRdd().count()).isEqualTo(k));
    // Each of the 37 workers has more than k pairs, and the j-th to finish keeps about k / j.
    assertThat(traffic.shuffledRows.get("driver")).isLessThan(7L * k);
    assertThat(traffic.resultBytes).isLessThan(traffic.tasks * 5000L);
    List<Double> distances = new ArrayList<>();
    BruteForce.subsets(
        700,
        2,
        t -> distances.add(BruteForce.score("euclidean", values[(int) t[0]], values[(int) t[1]])));
    assertThat(top.collectAsList().stream().map(row -> row.getDouble(2)))
        .isEqualTo(distances.stream().sorted().limit(k).toList());
  }

  @Test
  void aLargeKOnSmallGroupsAddsNoTasks() {
    Scores scores =
        Tuples.pairs(SPARK.range(6000).selectExpr("id", "id div 3 as g", "array(id) as v"), "id")
            .within("g")
            .score("v", Metric.euclidean());
    scores.nearest(1).count();
    int[] tasks =
        IntStream.of(2, 1000)
            .map(
                k ->
                    Traffic.of(SPARK, () -> assertThat(scores.nearest(k).count()).isEqualTo(12_000))
                        .tasks)
            .toArray();
    assertThat(tasks[1]).isEqualTo(tasks[0]);
  }

  @Test
  void workersThatShareAnExecutorShareTheTasksThatCheckTheirRows() {
    int[] tasks =
        IntStream.of(20, 40)
            .mapToObj(workers -> Tuples.pairs(SPARK.range(3000), "id").workers(workers))
            .mapToInt(
                pairs ->
                    Traffic.of(
                            SPARK,
                            () ->
                                assertThat(pairs.scoreBy("a.id - a.id + 1").sum())
                                    .isEqualTo(3000 * 2999 / 2))
                        .tasks)
            .toArray();
    assertThat(tasks[1] - tasks[0]).isEqualTo(20);
  }

  @Test
  void noTaskReceivesEveryMapTasksTally() {
    Tuples<Long> pairs = Tuples.pairs(SPARK.range(0, 300, 1, 130), "id");
    Traffic traffic =
        Traffic.of(SPARK, () -> assertThat(pairs.cost().tuples()).isEqualTo(300 * 299 / 2));
    assertThat(traffic.tasks).isEqualTo(130 + 3);
    assertThat(traffic.mostFetchesOfATask).isEqualTo(64);
  }

  @Test
  @Tag("release")
  void manyMapTasksAndWorkersAreCompacted() {
    double[][] values = BruteForce.gaussian(5, 1500, 3);
    Dataset<Row> nearest =
        Tuples.pairs(LocalSpark.vectors(values).repartition(1400), "id")
            .workers(200)
            .score("v", Metric.euclidean())
            .nearest(2);
    assertThat(
            Traffic.of(SPARK, () -> Matrices.assertNearest(nearest, "euclidean", values, values, 2))
                .descriptions)
        .contains("icspark: compact the shuffle's blocks");
  }

  @Test
  void unpersistDuringAJobLeavesNoCopy() {
    List<RDDBlockId> before = cachedBlocks();
    Tuples<Row> pairs = pairs(LocalSpark.cramped("64k"), 300).persist();
    DURING_JOB.set(() -> CompletableFuture.runAsync(pairs::unpersist).join());
    Dataset<Row> result =
        pairs
            .score(
                tuple -> {
                  Optional.ofNullable(DURING_JOB.getAndSet(null)).ifPresent(Runnable::run);
                  return 1;
                })
            .toDF();
    for (int action = 0; action < 2; action++) {
      assertThat(result.count()).isEqualTo(300 * 299 / 2);
      LocalCluster.await("the copies to go", () -> before.containsAll(cachedBlocks()));
    }
    // Spark's own cleaner must not be what removed them.
    assertThat(result.columns()).hasSize(3);
  }

  private static List<RDDBlockId> cachedBlocks() {
    return Arrays.stream(SPARK.sparkContext().env().blockManager().master().getStorageStatus())
        .flatMap(status -> Scala.<RDDBlockId>list(status.rddBlocks().keys()).stream())
        .toList();
  }
}
