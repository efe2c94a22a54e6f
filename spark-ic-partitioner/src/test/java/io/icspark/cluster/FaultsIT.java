package io.icspark.cluster;

import static io.icspark.cluster.Workloads.checksum;
import static io.icspark.cluster.Workloads.expected;
import static io.icspark.cluster.Workloads.rows;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.monotonically_increasing_id;
import static org.apache.spark.sql.functions.rand;
import static org.apache.spark.sql.functions.udf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.Metric;
import io.icspark.Scores;
import io.icspark.Tuples;
import io.icspark.internal.compat.Scala;
import io.icspark.testing.BruteForce;
import io.icspark.testing.Matrices;
import java.io.File;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import org.apache.spark.MapOutputTrackerMaster;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.function.VoidFunction;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF0;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.storage.RDDBlockId;
import org.apache.spark.util.LongAccumulator;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Lost executors, tasks and chunks. */
class FaultsIT extends OnSharedCluster {
  private static final int N = 400;
  private static final long ALL_PAIRS = expected(N, 2);
  private static final double[][] VECTORS = Workloads.vectors(N);

  static final List<String> RESULTS = List.of("nearest", "top", "clusters", "updateNearest");

  @TempDir File folder;

  /** The rows, counting their evaluations and telling the kill which executors ran them. */
  private static Dataset<Row> watched(
      Dataset<Row> rows, ExecutorKill kill, LongAccumulator evaluated) {
    UDF1<Long, Long> watch =
        id -> {
          evaluated.add(1);
          kill.noteMapTask();
          return id;
        };
    return rows.withColumn("id", udf(watch, DataTypes.LongType).apply(col("id")));
  }

  @Test
  void aKilledExecutorChangesNothing() {
    aKilledExecutorChangesNothingHoweverRowsArePlaced(true, true, "auto");
  }

  @Tag("release")
  @ParameterizedTest
  @CsvSource({"false,false,auto", "true,false,auto", "false,true,ic"})
  void aKilledExecutorChangesNothingHoweverRowsArePlaced(
      boolean persist, boolean repartition, String design) {
    ExecutorKill kill = new ExecutorKill(folder);
    LongAccumulator evaluated = spark.sparkContext().longAccumulator();
    Dataset<Row> rows = repartition ? rows(spark, N, 100).repartition(9) : rows(spark, N, 100);
    Tuples<Row> pairs = Tuples.pairs(watched(rows, kill, evaluated), "id").design(design);
    if (persist) {
      assertThat(checksum(pairs.persist())).isEqualTo(ALL_PAIRS);
    }

    Traffic traffic =
        Traffic.of(
            spark,
            () -> {
              long found = kill.during(() -> checksum(pairs, tuple -> kill.pause()), () -> {});
              assertThat(found).isEqualTo(ALL_PAIRS);
              LocalCluster.awaitExecutors(spark, EXECUTORS);
              // The survivors may have had every chunk, and so not missed the lost map output.
              evictAllChunks();
              assertThat(checksum(pairs)).isEqualTo(ALL_PAIRS);
            });
    Matrices.assertNearest(
        pairs.score("v", Metric.cosine()).nearest(3), "cosine", VECTORS, VECTORS, 3);

    assertThat(traffic.failedTasks).isPositive();
    assertThat(traffic.shuffleBytesWritten).isPositive();
    assertThat(evaluated.sum()).as("rows evaluated").isGreaterThan(persist ? N : 2 * N);
    pairs.unpersist();
  }

  @ParameterizedTest
  @FieldSource("RESULTS")
  void aKillInsideAResultChangesNothing(String name) {
    ExecutorKill kill = new ExecutorKill(folder);
    Tuples<Row> pairs =
        Tuples.pairs(
            watched(rows(spark, N, 0), kill, spark.sparkContext().longAccumulator()), "id");
    Scores paused =
        pairs
            .score(
                pair -> {
                  kill.pause();
                  return BruteForce.score(
                      "euclidean",
                      VECTORS[(int) pair.get(0).getLong(0)],
                      VECTORS[(int) pair.get(1).getLong(0)]);
                })
            .lowerIsBetter();
    Scores plain = Tuples.pairs(rows(spark, N, 0), "id").score("v", "euclidean");
    Function<Scores, List<Row>> result =
        scores ->
            (switch (name) {
                  case "nearest" -> scores.nearest(3);
                  case "top" -> scores.top(200);
                  case "clusters" -> scores.between(0, 0.7).clusters(3);
                  default -> {
                    Dataset<Row> half = plain.nearest(3).where("id % 2 = 0");
                    yield scores.updateNearest(half.withColumn("score", col("score").plus(0)), 3);
                  }
                })
                .collectAsList();
    assertThat(kill.during(() -> result.apply(paused), () -> {}))
        .containsExactlyInAnyOrderElementsOf(result.apply(plain));
  }

  @Test
  void anInputThatChangesIsRefused() {
    UDF1<Long, Double> fickle = id -> ThreadLocalRandom.current().nextDouble();
    Dataset<Row> rows =
        rows(spark, N, 0).withColumn("x", udf(fickle, DataTypes.DoubleType).apply(col("id")));
    Tuples<Row> pairs = Tuples.pairs(rows, "id").persist();
    assertThat(checksum(pairs)).isEqualTo(ALL_PAIRS);

    ((MapOutputTrackerMaster) SparkEnv.get().mapOutputTracker()).removeOutputsOnHost("127.0.0.1");
    evictAllChunks();

    assertThatThrownBy(() -> checksum(pairs))
        .hasMessageContainingAll(
            "The input changed when Spark recomputed part of it", "rand", "collect_list");
    pairs.unpersist();
  }

  @Tag("release")
  @Test
  void generatedIdsThatComeBackTheSameSurviveAKill() {
    LongAccumulator evaluated = spark.sparkContext().longAccumulator();

    Map<String, Long> pairsOfRow =
        pairsOfEachRowAcrossAKill(monotonically_increasing_id(), evaluated);

    assertThat(pairsOfRow.values()).hasSize(N).containsOnly(N - 1L);
    assertThat(evaluated.sum()).as("rows evaluated").isGreaterThan(N);
  }

  @Test
  @Tag("release")
  void generatedIdsThatComeBackDifferentAbortAfterAKill() {
    LongAccumulator evaluated = spark.sparkContext().longAccumulator();
    UDF0<String> fresh = () -> UUID.randomUUID().toString();
    Column key = udf(fresh, DataTypes.StringType).asNondeterministic().apply();

    assertThatThrownBy(() -> pairsOfEachRowAcrossAKill(key, evaluated))
        .hasMessageContaining("The input changed when Spark recomputed part of it");
    assertThat(evaluated.sum()).as("rows evaluated").isGreaterThan(N);
  }

  /** Two versions of a row would count as two rows. Evicting forces the lost rows to be redone. */
  private Map<String, Long> pairsOfEachRowAcrossAKill(Column key, LongAccumulator evaluated) {
    ExecutorKill kill = new ExecutorKill(folder);
    Dataset<Row> rows =
        watched(spark.range(0, N, 1, 6).toDF(), kill, evaluated)
            .select(col("id"), key.as("key"), rand().as("x"));
    Dataset<String> seen =
        Tuples.pairs(rows, "key")
            .flatMap(
                tuple -> {
                  kill.pause();
                  return List.of(tuple.get(0).toString(), tuple.get(1).toString()).iterator();
                },
                Encoders.STRING());
    return kill.during(() -> seen.toJavaRDD().countByValue(), FaultsIT::evictAllChunks);
  }

  @Test
  void failedTasksAreRetried() {
    VoidFunction<List<Row>> failOnce =
        tuple -> {
          if (TaskContext.get().attemptNumber() == 0 && tuple.get(1).getLong(0) % 97 == 0) {
            throw new IOException("on purpose");
          }
        };
    Tuples<Row> pairs = Tuples.pairs(rows(spark, N, 0), "id");
    Traffic traffic =
        Traffic.of(spark, () -> assertThat(checksum(pairs, failOnce)).isEqualTo(ALL_PAIRS));
    assertThat(traffic.failedTasks).isGreaterThan(3);
  }

  @Test
  void evictedChunksAreFetchedAgain() {
    Tuples<Row> pairs = Tuples.pairs(rows(spark, N, 100), "id").persist();
    assertThat(checksum(pairs)).isEqualTo(ALL_PAIRS);
    evictAllChunks();

    Traffic traffic = Traffic.of(spark, () -> assertThat(checksum(pairs)).isEqualTo(ALL_PAIRS));
    assertThat(traffic.accumulators.get("icspark: rows received")).isPositive();
    pairs.unpersist();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void twoJobsShareAPlacement(boolean adaptive) {
    SparkSession session = spark.newSession();
    session.conf().set("spark.sql.adaptive.enabled", adaptive);
    Tuples<Row> pairs = Tuples.pairs(rows(session, N, 100).repartition(5), "id").persist();
    Scores scores = pairs.score("v", Metric.euclidean());

    CompletableFuture<Long> other = CompletableFuture.supplyAsync(() -> checksum(pairs));
    Matrices.assertClose(
        Matrices.ofRows(scores.matrix()), Matrices.expected("euclidean", VECTORS, VECTORS));

    assertThat(other.join()).isEqualTo(ALL_PAIRS);
    pairs.unpersist();
  }

  private static void evictAllChunks() {
    var master = SparkEnv.get().blockManager().master();
    LocalCluster.await(
        "the chunks to go",
        () -> {
          List<RDDBlockId> blocks =
              Arrays.stream(master.getStorageStatus())
                  .flatMap(e -> Scala.<RDDBlockId>list(e.rddBlocks().keys()).stream())
                  .toList();
          blocks.forEach(master::removeBlock);
          return blocks.isEmpty();
        });
  }
}
