package io.icspark.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.Tuples;
import io.icspark.testing.Dbscan;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.junit.jupiter.api.Test;

/** Conditions and expressions, which each executor compiles for itself. */
class ConditionsIT extends OnSharedCluster {
  private static final int ROWS = 600;

  private static Dataset<Row> rows() {
    return spark
        .range(0, ROWS, 1, EXECUTORS)
        .selectExpr("id", "id % 7 k", "double(pmod(hash(id), 3000)) x");
  }

  @Test
  void aConditionAndAScoreGiveWhatAJoinGives() {
    String condition = "a.k <> b.k and sqrt(abs(a.x - b.x)) < 9";
    Dataset<Row> totals =
        Tuples.pairs(rows(), "id")
            .where(condition)
            .scoreBy("a.x * b.k + b.x * a.k")
            .perRow()
            .select("id", "sum")
            .where("sum is not null");
    List<Row> found = new ArrayList<>();

    Traffic traffic = Traffic.of(spark, () -> found.addAll(totals.collectAsList()));

    assertThat(traffic.computingExecutors).hasSize(EXECUTORS);
    assertThat(found)
        .isNotEmpty()
        .containsExactlyInAnyOrderElementsOf(
            rows()
                .as("a")
                .crossJoin(rows().as("b"))
                .where("a.id < b.id and " + condition)
                .selectExpr("explode(array(a.id, b.id)) id", "a.x * b.k + b.x * a.k score")
                .groupBy("id")
                .sum("score")
                .collectAsList());
  }

  @Test
  void clustersAreJoinedAcrossExecutors() {
    double[] x = rows().collectAsList().stream().mapToDouble(row -> row.getDouble(2)).toArray();
    int[] expected =
        Dbscan.labels(
            ROWS, 4, (i, j) -> Math.abs(x[i] - x[j]) <= 9 ? Math.abs(x[i] - x[j]) : Double.NaN);
    Dataset<Row> clusters =
        Tuples.pairs(rows(), "id")
            .scoreBy("abs(a.x - b.x)")
            .lowerIsBetter()
            .between(0, 9)
            .clusters(4);

    assertThat(clusters.selectExpr("int(id)", "nvl(int(cluster), -1)").collectAsList())
        .containsExactlyInAnyOrderElementsOf(
            IntStream.range(0, ROWS).mapToObj(i -> RowFactory.create(i, expected[i])).toList());
  }
}
