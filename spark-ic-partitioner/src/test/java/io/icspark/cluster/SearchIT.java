package io.icspark.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.icspark.Metric;
import io.icspark.Tuples;
import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.testing.BruteForce;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;

/**
 * The routes that rule pairs out, on executors that each load the native library for themselves.
 */
class SearchIT extends OnSharedCluster {
  private static final String RULED_OUT = "icspark: tuples ruled out";

  @Test
  void eachWorkerPrunesItsOwnShare() {
    check(BruteForce.gaussian(1, 12_000, 2), "euclidean");
  }

  /** So few rows skip no tiles, and Manhattan has no prefilter but the native one. */
  @Test
  void executorsRunTheNativePrefilter() {
    assumeTrue(Int8Kernel.get() != null);
    check(BruteForce.gaussian(2, 3000, 20), "manhattan");
  }

  private static void check(double[][] values, String metric) {
    List<Row> rows =
        IntStream.range(0, values.length)
            .mapToObj(i -> RowFactory.create((long) i, values[i]))
            .toList();
    Tuples<Row> pairs =
        Tuples.pairs(
            spark.createDataFrame(rows, StructType.fromDDL("id long, v array<double>")), "id");
    Dataset<Row> nearest = pairs.score("v", Metric.parse(metric)).nearest(3).where("id % 50 = 0");
    List<Row> found = new ArrayList<>();

    Traffic traffic = Traffic.of(spark, () -> found.addAll(nearest.collectAsList()));

    assertThat(found).hasSize(values.length / 50 * 3);
    for (Row row : found) {
      int id = (int) row.getLong(0);
      assertThat(BruteForce.nearest(metric, values[id], values, id, 3).get(row.getInt(2) - 1))
          .isEqualTo((int) row.getLong(1));
    }
    long tuples = pairs.cost().tuples().longValue();
    assertThat(traffic.computingExecutors).hasSize(EXECUTORS);
    assertThat(traffic.accumulators).containsEntry("icspark: tuples computed", tuples);
    assertThat(traffic.accumulators.get(RULED_OUT)).isBetween(tuples / 2, tuples);
  }
}
