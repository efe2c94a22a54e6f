package io.icspark.benchmarks;

import io.icspark.Metric;
import io.icspark.Tuples;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** Nearest neighbours of dense vectors. */
final class NearestJobs {
  static final int K = 10;
  static final String NEAREST_BY =
      """
        select a.id, b.id as neighbor, vector_cosine_similarity(a.v, b.v) as score
        from words a join words b exact nearest 11 by similarity vector_cosine_similarity(a.v, b.v)
        """;

  private NearestJobs() {}

  static Answer nearest(Dataset<Row> table, String metric, int workers) {
    return Answer.of(
        Tuples.pairs(table, "id").workers(workers).score("v", Metric.parse(metric)).nearest(K),
        "score");
  }

  static SpeedJob glove(SparkSession spark, int rows) {
    return oneTable(spark, "GloVe", DataSets.glove(rows), "cosine");
  }

  static SpeedJob fashion(SparkSession spark, int rows) {
    return oneTable(spark, "Fashion-MNIST", DataSets.fashion(rows), "euclidean");
  }

  static SpeedJob manhattan(SparkSession spark, int rows) {
    return againstOnePeer(spark, "GloVe", DataSets.glove(rows), "manhattan", "scikit-learn");
  }

  static SpeedJob cities(SparkSession spark, int rows) {
    return againstOnePeer(spark, "cities", DataSets.cityPoints(rows), "euclidean", "`cKDTree`");
  }

  static SpeedJob points(SparkSession spark, int rows) {
    return againstOnePeer(
        spark, "normal points", Inputs.gaussian(rows, 3), "euclidean", "`cKDTree`");
  }

  private static SpeedJob againstOnePeer(
      SparkSession spark, String source, float[][] values, String metric, String peer) {
    Dataset<Row> table = Inputs.cached(spark, values);
    return new SpeedJob(
        "10 nearest, " + metric + ", " + source + " " + Inputs.shape(values),
        workers -> nearest(table, metric, workers),
        python ->
            List.of(python.contender(peer, metric, Inputs.file(values), values[0].length, K)));
  }

  private static SpeedJob oneTable(
      SparkSession spark, String source, float[][] values, String metric) {
    Dataset<Row> table = Inputs.cached(spark, values);
    return new SpeedJob(
        "10 nearest, " + metric + ", " + source + " " + Inputs.shape(values),
        workers -> nearest(table, metric, workers),
        python -> {
          Path file = Inputs.file(values);
          return List.of(
              python.contender("faiss", "faiss", file, file, values[0].length, metric, K),
              Contender.of(
                  "broadcast and OpenBLAS",
                  () -> BroadcastNearest.search(table, metric.equals("cosine"), K)));
        });
  }

  /** The queries are the words that follow the searched ones. */
  static SpeedJob across(SparkSession spark, int rows) {
    float[][] words = DataSets.glove(rows + rows * 3 / 10);
    float[][] values = Arrays.copyOf(words, rows);
    float[][] queries = Arrays.copyOfRange(words, rows, words.length);
    Dataset<Row> left = Inputs.cached(spark, queries);
    Dataset<Row> right = Inputs.cached(spark, values);
    return new SpeedJob(
        String.format(
            Locale.ROOT,
            "10 nearest across, cosine, GloVe %,d in %s",
            queries.length,
            Inputs.shape(values)),
        workers ->
            Answer.of(
                Tuples.across(left, "id", right, "id")
                    .workers(workers)
                    .score("v", Metric.cosine())
                    .nearest(K),
                "score"),
        python ->
            List.of(
                python.contender(
                    "faiss",
                    "faiss",
                    Inputs.file(queries),
                    Inputs.file(values),
                    values[0].length,
                    "cosine",
                    K)));
  }

  /** Spark's own ways, on a table small enough for them. */
  static SpeedJob sql(SparkSession spark, int rows) {
    float[][] values = DataSets.glove(rows);
    Dataset<Row> table = Inputs.cached(spark, values);
    table.createOrReplaceTempView("words");
    // Scores one triangle and mirrors it. Dealing the rows out evens the two tasks.
    String crossJoin =
        """
        select *, row_number() over (partition by id order by score desc) as rank from (
          select inline(array(struct(a as id, b as neighbor), struct(b as id, a as neighbor))), score
          from (
            select /*+ broadcast(b) */
              a.id as a, b.id as b, vector_cosine_similarity(a.v, b.v) as score
            from (select /*+ repartition(2) */ * from words) a cross join words b where a.id < b.id))
        """;
    return new SpeedJob(
        "10 nearest, cosine, GloVe " + Inputs.shape(values),
        workers -> nearest(table, "cosine", workers),
        python -> {
          spark.conf().set("spark.icspark.nearestBy.enabled", false);
          return List.of(
              Contender.of(
                  "`NEAREST BY`",
                  () -> Answer.of(spark.sql(NEAREST_BY).where("id <> neighbor"), "score")),
              Contender.of(
                  "`crossJoin`",
                  () -> Answer.of(spark.sql(crossJoin).where("rank <= " + K), "score")));
        });
  }
}
