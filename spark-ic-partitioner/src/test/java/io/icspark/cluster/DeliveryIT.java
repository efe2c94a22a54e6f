package io.icspark.cluster;

import static io.icspark.cluster.Traffic.most;
import static io.icspark.cluster.Workloads.checksum;
import static io.icspark.cluster.Workloads.expected;
import static io.icspark.cluster.Workloads.rows;
import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.Metric;
import io.icspark.Scores;
import io.icspark.Tuples;
import io.icspark.internal.compat.Scala;
import io.icspark.testing.Matrices;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.SparkEnv;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.storage.RDDBlockId;
import org.apache.spark.storage.StorageStatus;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** What each executor receives. */
class DeliveryIT extends OnSharedCluster {
  private static final String RECEIVED = "icspark: rows received";
  private static final String LOCALITY_WAIT = "spark.locality.wait";

  @AfterEach
  void restoreTheDefault() {
    spark.sparkContext().conf().remove(LOCALITY_WAIT);
  }

  @ParameterizedTest
  @CsvSource({"2,2000,10000", "3,210,100000"})
  void eachExecutorReceivesItsShareOnce(int size, int n, int rowBytes) {
    Tuples<Row> tuples = Tuples.of(rows(spark, n, rowBytes), "id", size);

    Traffic traffic =
        Traffic.of(spark, () -> assertThat(checksum(tuples)).isEqualTo(expected(n, size)));

    long predicted = tuples.cost().maxRowsPerWorker();
    assertThat(predicted).isLessThan(n * 3L / 4 + 5);
    assertThat(traffic.computingExecutors).hasSize(EXECUTORS);
    assertThat(traffic.tasks).isGreaterThan(EXECUTORS * 4);
    assertThat(most(traffic.shuffledRows)).isBetween(predicted, (long) (1.1 * predicted));
    assertThat(most(traffic.bytesIn)).isLessThan((long) (1.1 * predicted * rowBytes));
    assertThat(traffic.shuffleBytesWritten).isLessThan((long) (1.05 * n * rowBytes));
    assertThat(traffic.accumulators)
        .containsEntry("icspark: tuples computed", tuples.cost().tuples().longValue())
        .containsEntry(RECEIVED, Math.round(tuples.cost().replication() * n));
    assertThat(traffic.descriptions).contains("icspark: read and shuffle the rows");
  }

  @Test
  void triplesOfWideRowsDeliverTheirShareWithEachKernel() {
    int n = 120;
    Tuples<Row> triples =
        Tuples.triples(
            spark
                .range(n)
                .selectExpr("id", "transform(sequence(1, 3000), k -> pmod(hash(id, k), 3)) v"),
            "id");
    long share = triples.cost().maxRowsPerWorker();
    assertThat(share).isLessThan(n * 3L / 4 + 5);
    for (Scores scores :
        List.of(
            triples.score("v", Metric.coskewness()),
            triples
                .score("v", Metric.chiSquare())
                .target(IntStream.range(0, 3000).mapToDouble(k -> k % 2).toArray()),
            triples.scoreBy(
                "ic_metric('dot', a.v, b.v) + ic_metric('dot', b.v, c.v) + ic_metric('dot', a.v, c.v)"))) {
      Traffic traffic =
          Traffic.of(spark, () -> assertThat(scores.top(5).collectAsList()).hasSize(5));

      assertThat(traffic.computingExecutors).hasSize(EXECUTORS);
      assertThat(most(traffic.shuffledRows))
          .isBetween(share, (long) (1.1 * share) + 5L * traffic.tasks);
      assertThat(traffic.accumulators)
          .containsEntry(RECEIVED, Math.round(triples.cost().replication() * n));
    }
  }

  static IntStream asManyFewerAndMoreWorkers() {
    return IntStream.of(EXECUTORS, EXECUTORS / 2, EXECUTORS + 3);
  }

  @ParameterizedTest
  @MethodSource("asManyFewerAndMoreWorkers")
  void aSecondQuestionMovesNoRows(int workers) {
    // With unequal numbers some tasks wait for a core, and on a busy machine for over 3 s.
    if (workers != EXECUTORS) {
      spark.sparkContext().conf().set(LOCALITY_WAIT, "30s");
    }
    List<Integer> before = cachedRdds();
    Tuples<Row> pairs = Tuples.pairs(rows(spark, 600, 20_000), "id").workers(workers).persist();
    Traffic first =
        Traffic.of(spark, () -> assertThat(checksum(pairs)).isEqualTo(expected(600, 2)));
    assertThat(first.computingExecutors).hasSize(EXECUTORS);

    double[][] vectors = Workloads.vectors(600);
    Traffic second =
        Traffic.of(
            spark,
            () -> {
              Matrices.assertNearest(
                  pairs.score("v", Metric.cosine()).nearest(2), "cosine", vectors, vectors, 2);
              assertThat(pairs.toDF().where("length(a.blob) = length(b.blob)").count())
                  .isEqualTo(179_700);
            });
    assertThat(second.accumulators).doesNotContainKey(RECEIVED);
    assertThat(most(second.bytesIn)).isLessThan(most(first.bytesIn) / 5);

    assertThat(before.containsAll(cachedRdds())).isFalse();
    pairs.unpersist();
    LocalCluster.await("the copies to go", () -> before.containsAll(cachedRdds()));
  }

  @Test
  void nothingStaysCachedOnceTheResultIsGone() {
    Tuples<Row> pairs = Tuples.pairs(rows(spark, 100, 10), "id");
    Dataset<?>[] result = {pairs.toDF()};
    assertThat(result[0].count()).isEqualTo(4950);
    assertThat(cachedRdds()).isNotEmpty();

    result[0] = null;
    LocalCluster.await(
        "the cache to be cleaned",
        () -> {
          System.gc();
          return cachedRdds().isEmpty();
        });
    assertThat(pairs.toDF().count()).isEqualTo(4950);
  }

  @Test
  void tenTimesTheRowsMoveTenTimesTheBytesAndNothingMoreToTheDriver() {
    Traffic small = Traffic.of(spark, () -> countClose(2000));
    Traffic large = Traffic.of(spark, () -> countClose(20_000));

    assertThat(large.accumulators.get(RECEIVED) / (double) small.accumulators.get(RECEIVED))
        .isBetween(9.5, 10.5);
    assertThat((double) large.shuffleBytesWritten / small.shuffleBytesWritten).isLessThan(10.5);
    assertThat(large.tasks).isEqualTo(small.tasks);
    assertThat((double) large.resultBytes / small.resultBytes).isLessThan(1.2);
  }

  private static void countClose(int n) {
    Tuples.pairs(rows(spark, n, 0), "id").score("v", Metric.cosine()).atLeast(0.9999).count();
  }

  /** The RDDs of which any executor holds a block. */
  private static List<Integer> cachedRdds() {
    StorageStatus[] executors = SparkEnv.get().blockManager().master().getStorageStatus();
    return Arrays.stream(executors)
        .flatMap(status -> Scala.<RDDBlockId>list(status.rddBlocks().keys()).stream())
        .map(block -> block.rddId())
        .distinct()
        .toList();
  }

  @Test
  void taskListsAndProductsMoveNoRowsOnceTheyArePlaced() {
    Tuples<Row> pairs = Tuples.pairs(rows(spark, 700, 20_000), "id").persist();
    Dataset<Row> none = spark.range(0).selectExpr("id", "id + 1");
    Traffic placing =
        Traffic.of(spark, () -> assertThat(pairs.restrictTo(none).toDF().count()).isZero());

    Traffic asking =
        Traffic.of(
            spark,
            () -> {
              for (int step : new int[] {1, 13, 350}) {
                Dataset<Row> edges = spark.range(700 - step).selectExpr("id", "id + " + step);
                assertThat(pairs.restrictTo(edges).toDF().where("b.id - a.id = " + step).count())
                    .isEqualTo(700 - step);
              }
              assertThat(pairs.within("id").toDF().count()).isZero();
              assertThat(pairs.sample(0.01, 1).ordered().toDF().count()).isBetween(4400L, 5400L);
              Dataset<Row> weights = rows(spark, 700, 0).select("id", "v");
              double[][] vectors = Workloads.vectors(700);
              Matrices.assertClose(
                  Matrices.ofRows(pairs.score("v", Metric.rbf(0.5)).multiply(weights)),
                  Matrices.times(Matrices.expected("rbf(0.5)", vectors, vectors), vectors));
            });

    assertThat(asking.accumulators)
        .doesNotContainKey(RECEIVED)
        .containsKey("icspark: weights received");
    assertThat(most(asking.bytesIn)).isLessThan(most(placing.bytesIn) / 4);
    pairs.unpersist();
  }
}
