package io.icspark.cluster;

import static io.icspark.cluster.Traffic.most;
import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.Design;
import io.icspark.Metric;
import io.icspark.Tuples;
import io.icspark.testing.BruteForce;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;

/** A night's work sends each executor only the new rows and its own part of the old. */
class TouchingIT extends OnSharedCluster {
  private static final int ROWS = 1000;
  private static final int NEW_ROWS = 20;
  private static final int LENGTH = 1000;

  private static double[] vector(long id) {
    return BruteForce.gaussian(id, 1, LENGTH)[0];
  }

  private static Dataset<Row> rows() {
    return spark.createDataFrame(
        spark.range(0, ROWS, 1, EXECUTORS).toJavaRDD().map(id -> RowFactory.create(id, vector(id))),
        StructType.fromDDL("id long, v array<double>"));
  }

  private static void checkDelivery(Traffic traffic) {
    assertThat(traffic.computingExecutors).hasSize(EXECUTORS);
    assertThat(traffic.accumulators)
        .containsEntry("icspark: rows received", (long) ROWS)
        .containsEntry("icspark: touched rows received", (long) NEW_ROWS * EXECUTORS)
        .containsEntry(
            "icspark: tuples computed",
            NEW_ROWS * (ROWS - NEW_ROWS) + NEW_ROWS * (NEW_ROWS - 1L) / 2);
    // The margin is for the ids, the lists and the tasks' own code.
    assertThat(most(traffic.bytesIn))
        .isLessThan((long) (1.3 * (NEW_ROWS + (double) ROWS / EXECUTORS) * LENGTH * Double.BYTES));
  }

  @Test
  void touchingSendsTheOtherRowsOnce() {
    Dataset<Row> pairs =
        Tuples.pairs(rows(), "id")
            .touching(spark.range(NEW_ROWS).toDF())
            .score("v", Metric.cosine())
            .toDF();
    checkDelivery(
        Traffic.of(
            spark, () -> assertThat(pairs.where("a >= " + NEW_ROWS).collectAsList()).isEmpty()));
  }

  @Test
  void anUpdateScoresOnlyTheNewRowsAndTheFirstNeighbours() {
    Dataset<Row> old =
        Tuples.pairs(rows().where("id >= " + NEW_ROWS), "id")
            .score("v", Metric.cosine())
            .nearest(2);
    Dataset<Row> previous = spark.createDataFrame(old.collectAsList(), old.schema());
    Dataset<Row> updated =
        Tuples.pairs(rows(), "id").score("v", Metric.cosine()).updateNearest(previous, 2);
    List<Row> found = new ArrayList<>();
    Traffic traffic = Traffic.of(spark, () -> found.addAll(updated.collectAsList()));
    assertThat(traffic.accumulators)
        .containsEntry("icspark: touched rows received", (long) NEW_ROWS * EXECUTORS);
    assertThat(traffic.accumulators.get("icspark: tuples computed"))
        .isLessThan((NEW_ROWS + 1L) * ROWS);
    // The rows go once for their ids, once in stripes, and in shares for the first neighbours.
    assertThat(traffic.accumulators.get("icspark: rows received"))
        .isLessThanOrEqualTo(
            (long)
                (2 * ROWS
                    + 1.1 * EXECUTORS * Design.auto(ROWS, 2, EXECUTORS).cost().maxRowsPerWorker()));
    assertThat(found)
        .containsExactlyInAnyOrderElementsOf(
            Tuples.pairs(rows(), "id").score("v", Metric.cosine()).nearest(2).collectAsList());
  }
}
