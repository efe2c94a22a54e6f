package io.icspark.benchmarks;

import io.icspark.Metric;
import io.icspark.Scores;
import io.icspark.Tuples;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** Clusters, and the nightly update of a graph of neighbours. */
final class GraphJobs {

  private static final int MIN_ROWS = 5;
  private static final int KILOMETRES = 10;

  /**
   * Counts the rows in clusters, and ten more for each cluster. It ignores which cluster a border
   * row joins, since in scikit-learn that depends on the order of the rows.
   */
  private static final String TALLY = "if(cluster is null, 0, if(cluster = id, 11, 1))";

  private GraphJobs() {}

  static SpeedJob cities(SparkSession spark, int rows) {
    float[][] places = DataSets.places(rows);
    Dataset<Row> table = Inputs.cached(spark, places);
    return new SpeedJob(
        String.format(Locale.ROOT, "DBSCAN, `haversine` %s km, %,d cities", KILOMETRES, rows),
        workers -> dbscan(scores(table, Metric.haversine(), workers), KILOMETRES),
        python -> {
          Path file = Inputs.file(places);
          return List.of(
              python.contender(
                  "scikit-learn, `haversine`", "dbscan-haversine", file, KILOMETRES, MIN_ROWS),
              python.contender(
                  "scikit-learn, chords in 3-D", "dbscan-chords", file, KILOMETRES, MIN_ROWS));
        });
  }

  /** Our own search has another result, so only its work is compared. */
  static SpeedJob spanningTree(SparkSession spark, int rows) {
    float[][] words = DataSets.glove(rows);
    Dataset<Row> table = Inputs.cached(spark, words);
    return new SpeedJob(
        "`spanningTree(5)`, euclidean, GloVe " + Inputs.shape(words),
        workers -> new Answer(tree(table, workers).count(), 0),
        python ->
            List.of(
                Contender.of(
                    "our `nearest(10)`",
                    () ->
                        new Answer(
                            NearestJobs.nearest(table, "euclidean", 1).count() / NearestJobs.K - 1,
                            0))));
  }

  static SpeedJob hdbscan(SparkSession spark, int rows) {
    float[][] words = DataSets.glove(rows);
    Dataset<Row> table = Inputs.cached(spark, words);
    return new SpeedJob(
        "`spanningTree(5)`, euclidean, GloVe " + Inputs.shape(words),
        workers -> tree(table, workers),
        python ->
            List.of(
                python.contender(
                    "scikit-learn's `HDBSCAN`",
                    "hdbscan",
                    Inputs.file(words),
                    words[0].length,
                    MIN_ROWS)));
  }

  private static Answer tree(Dataset<Row> table, int workers) {
    return Answer.of(scores(table, Metric.euclidean(), workers).spanningTree(MIN_ROWS), "score");
  }

  /** Every fiftieth word is new. */
  static SpeedJob update(SparkSession spark, int rows) {
    float[][] words = DataSets.glove(rows);
    Dataset<Row> table = Inputs.cached(spark, words);
    // The search takes minutes, so the JVM that loads the job first leaves its result for the
    // other.
    String file = "benchmarks/target/neighbors-" + rows;
    if (!Files.exists(Path.of(file, "_SUCCESS"))) {
      scores(table.where("id % 50 > 0"), Metric.cosine(), 1)
          .nearest(NearestJobs.K)
          .write()
          .mode("overwrite")
          .parquet(file);
    }
    Dataset<Row> previous = spark.read().parquet(file).cache();
    previous.count();
    return new SpeedJob(
        "10 nearest after 2% new rows, cosine, GloVe " + Inputs.shape(words),
        workers ->
            Answer.of(
                scores(table, Metric.cosine(), workers).updateNearest(previous, NearestJobs.K),
                "score"),
        python ->
            List.of(
                Contender.of("our own full run", () -> NearestJobs.nearest(table, "cosine", 1))));
  }

  private static Scores scores(Dataset<Row> table, Metric metric, int workers) {
    return Tuples.pairs(table, "id").workers(workers).score("v", metric);
  }

  private static Answer dbscan(Scores scores, double radius) {
    return Answer.of(scores.between(0, radius).clusters(MIN_ROWS), TALLY);
  }
}
