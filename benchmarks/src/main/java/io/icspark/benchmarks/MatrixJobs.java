package io.icspark.benchmarks;

import io.icspark.Metric;
import io.icspark.Scores;
import io.icspark.Tuples;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** Jobs that filter, multiply or list the whole matrix of scores of GloVe vectors. */
final class MatrixJobs {
  private static final double THRESHOLD = 0.7;
  private static final double GAMMA = 0.02;
  private static final String BROADCAST = "broadcast and OpenBLAS";

  private MatrixJobs() {}

  static SpeedJob threshold(SparkSession spark, int rows) {
    float[][] values = DataSets.glove(rows);
    Dataset<Row> table = Inputs.cached(spark, values);
    return new SpeedJob(
        "Cosine at least " + THRESHOLD + ", GloVe " + Inputs.shape(values),
        workers -> Answer.of(scores(table, Metric.cosine(), workers).atLeast(THRESHOLD), "score"),
        python ->
            List.of(
                python.contender(
                    "NumPy", "threshold", Inputs.file(values), values[0].length, THRESHOLD)));
  }

  static SpeedJob matrix(SparkSession spark, int rows) {
    float[][] values = DataSets.glove(rows);
    Dataset<Row> table = Inputs.cached(spark, values);
    RbfMatrixPeers peers = new RbfMatrixPeers(table, GAMMA);
    return new SpeedJob(
        "RBF `matrix()`, whole rows, GloVe " + Inputs.shape(values),
        workers -> sum(rbf(table, workers).matrix().selectExpr("scores", "1")),
        python ->
            List.of(
                Contender.of(
                    "`BlockMatrix.multiply`", () -> peers.blockMatrix(rows, values[0].length)),
                Contender.of(BROADCAST, peers::wholeRows)));
  }

  private static Scores rbf(Dataset<Row> table, int workers) {
    return scores(table, Metric.rbf(GAMMA), workers);
  }

  private static Scores scores(Dataset<Row> table, Metric metric, int workers) {
    return Tuples.pairs(table, "id").workers(workers).score("v", metric);
  }

  /** Adds up rows that hold an array of scores and the number of times that it counts. */
  static Answer sum(Dataset<Row> result) {
    return result
        .queryExecution()
        .toRdd()
        .toJavaRDD()
        .map(
            row -> {
              var scores = row.getArray(0);
              double sum = 0;
              for (int i = 0; i < scores.numElements(); i++) {
                sum += scores.getDouble(i);
              }
              return new Answer((long) scores.numElements() * row.getInt(1), sum * row.getInt(1));
            })
        .reduce(Answer::plus);
  }
}
