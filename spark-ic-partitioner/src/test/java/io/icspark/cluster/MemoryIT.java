package io.icspark.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.Metric;
import io.icspark.Tuples;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Two executors with 512 MB of heap each, and no second attempt for a task that runs out. */
class MemoryIT {
  private static final long HEAP = 512 << 20;

  private static SparkSession spark;

  @BeforeAll
  static void start() {
    spark = LocalCluster.start(2, 1, "spark.task.maxFailures", "1");
  }

  @AfterAll
  static void stop() {
    spark.stop();
  }

  @Test
  @Tag("release")
  void aShareOfTwiceTheHeap() {
    Tuples<Row> pairs = Tuples.pairs(Workloads.rows(spark, 2100, 512 << 10), "id").persist();

    // This also runs the shuffle, whose writer takes all the memory that Spark grants it.
    assertThat(pairs.cost().maxRowsPerWorker() * (512 << 10)).isGreaterThan(2 * HEAP);

    long[] sum = {0};
    Traffic traffic =
        Traffic.of(
            spark,
            () ->
                sum[0] =
                    pairs
                        .toDF()
                        .where("a.id + b.id = 2099")
                        .selectExpr("sum(length(a.blob) + length(b.blob))")
                        .first()
                        .getLong(0));

    assertThat(sum[0]).isEqualTo(2100L * (512 << 10));

    assertThat(traffic.accumulators).containsEntry("icspark: tuples computed", 2100L * 2099 / 2);
    assertThat(traffic.spilledChunkBytes).isGreaterThan(HEAP);
    assertThat(traffic.peakTaskMemory).isLessThan(HEAP / 4);
    pairs.unpersist();
  }

  @Test
  @Tag("release")
  void rowsThatAreWholeFiles(@TempDir Path folder) throws IOException {
    byte[] content = new byte[1 << 20];
    new Random(1).nextBytes(content);
    for (int i = 0; i < 120; i++) {
      content[content.length - 1] = (byte) (i % 10);
      Files.write(folder.resolve("file" + i), content);
    }
    Dataset<Row> files = spark.read().format("binaryFile").load(folder.toString());

    Dataset<Boolean> sameEnd =
        Tuples.pairs(files, "path")
            .map(
                t ->
                    t.get(0).<byte[]>getAs("content")[(1 << 20) - 1]
                        == t.get(1).<byte[]>getAs("content")[(1 << 20) - 1],
                Encoders.BOOLEAN());

    assertThat(sameEnd.toJavaRDD().countByValue())
        .containsEntry(true, 660L)
        .containsEntry(false, 7140L - 660);
  }

  @Test
  @Tag("release")
  void neighboursWithLongIds() {
    Dataset<Row> line =
        spark.range(4000).selectExpr("concat(id, repeat('x', 2000)) as id", "array(id) as v");
    Row first =
        Tuples.pairs(line, "id")
            .score("v", Metric.euclidean())
            .nearest(200)
            .selectExpr("count(*)", "sum(if(id like '0x%', score, 0))")
            .first();
    assertThat(first.getLong(0)).isEqualTo(4000 * 200);
    assertThat(first.getDouble(1)).isEqualTo(200 * 201 / 2.0);
  }

  @Test
  void neighbourListsLargerThanTheHeap() {
    // Unbounded, the lists alone would take 5,000 × 3,000 × 36 bytes.
    Dataset<Row> line = spark.range(5000).selectExpr("id", "array(id) as v");
    Dataset<Row> nearest = Tuples.pairs(line, "id").score("v", Metric.euclidean()).nearest(3000);

    Row first = nearest.selectExpr("count(*)", "sum(if(id = 0, score, 0))").first();

    assertThat(first.getLong(0)).isEqualTo(5000 * 3000);
    assertThat(first.getDouble(1)).isEqualTo(3000 * 3001 / 2.0);
  }
}
