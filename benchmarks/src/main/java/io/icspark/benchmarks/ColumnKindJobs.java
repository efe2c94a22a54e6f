package io.icspark.benchmarks;

import io.icspark.Metric;
import io.icspark.Scores;
import io.icspark.Tuples;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;

/** Jobs on strings, sets, bits, places and tables with gaps. */
final class ColumnKindJobs {
  private static final int OBSERVATIONS = 1000;
  private static final double SET_THRESHOLD = 0.8;

  private ColumnKindJobs() {}

  static SpeedJob closeNames(SparkSession spark, int rows) {
    return names(
        spark, rows, "Edit distance at most 2", Metric.levenshtein(), s -> s.atMost(2), "edits");
  }

  private static SpeedJob names(
      SparkSession spark,
      int rows,
      String what,
      Metric metric,
      Function<Scores, Dataset<Row>> result,
      String peerJob) {
    List<String> names = DataSets.cities(rows).stream().map(city -> city[1]).toList();
    Dataset<Row> table = table(spark, names, "string");
    return new SpeedJob(
        String.format(Locale.ROOT, "%s, %,d city names", what, rows),
        workers -> Answer.of(result.apply(scores(table, metric, workers)), "score"),
        python -> List.of(python.contender("RapidFuzz", peerJob, Inputs.file(names))));
  }

  static SpeedJob sets(SparkSession spark, int rows) {
    List<String[]> tokens = DataSets.glosses(rows).stream().map(SparseJobs::words).toList();
    Dataset<Row> table = table(spark, tokens, "array<string>");
    return new SpeedJob(
        String.format(Locale.ROOT, "`set_jaccard` at least %s, %,d glosses", SET_THRESHOLD, rows),
        workers ->
            Answer.of(scores(table, Metric.setJaccard(), workers).atLeast(SET_THRESHOLD), "score"),
        python ->
            List.of(
                python.contender(
                    "SciPy",
                    "sets",
                    Inputs.file(tokens.stream().map(words -> String.join(" ", words)).toList()),
                    SET_THRESHOLD)));
  }

  static SpeedJob places(SparkSession spark, int rows) {
    float[][] places = DataSets.places(rows);
    Dataset<Row> table = Inputs.cached(spark, places);
    return new SpeedJob(
        String.format(Locale.ROOT, "`haversine` at most 5 km, %,d cities", rows),
        workers -> Answer.of(scores(table, Metric.haversine(), workers).atMost(5), "score"),
        python -> List.of(python.contender("`BallTree`", "places", Inputs.file(places), 5)));
  }

  /** Each series is noise plus a shared factor, and lacks a fifth of its values. */
  static SpeedJob gaps(SparkSession spark, int rows) {
    float[][] series = Inputs.gaussian(rows, OBSERVATIONS);
    float[] factor = series[0].clone();
    Random random = new Random(1);
    for (float[] values : series) {
      for (int k = 0; k < OBSERVATIONS; k++) {
        values[k] = random.nextInt(5) == 0 ? Float.NaN : values[k] + factor[k];
      }
    }
    Dataset<Row> table = Inputs.cached(spark, series);
    return new SpeedJob(
        "Pairwise Pearson `matrix()`, a fifth missing, " + Inputs.shape(series),
        workers ->
            MatrixJobs.sum(
                scores(table, Metric.pearson(), workers)
                    .missing("pairwise")
                    .matrix()
                    .selectExpr("scores", "1")),
        python -> List.of(python.contender("pandas", "gaps", Inputs.file(series), OBSERVATIONS)));
  }

  static Dataset<Row> table(SparkSession spark, List<?> values, String type) {
    List<Row> rows =
        IntStream.range(0, values.size())
            .mapToObj(i -> RowFactory.create((long) i, values.get(i)))
            .toList();
    return Inputs.cached(spark, rows, StructType.fromDDL("id long, v " + type));
  }

  private static Scores scores(Dataset<Row> table, Metric metric, int workers) {
    return Tuples.pairs(table, "id").workers(workers).score("v", metric);
  }
}
