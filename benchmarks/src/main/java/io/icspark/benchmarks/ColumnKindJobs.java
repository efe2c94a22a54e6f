package io.icspark.benchmarks;

import io.icspark.Metric;
import io.icspark.Scores;
import io.icspark.Tuples;
import java.util.Arrays;
import java.util.HexFormat;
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
  private static final int BITS = 1024;
  private static final int OBSERVATIONS = 1000;
  private static final double SET_THRESHOLD = 0.8;

  private ColumnKindJobs() {}

  static SpeedJob closeNames(SparkSession spark, int rows) {
    return names(
        spark, rows, "Edit distance at most 2", Metric.levenshtein(), s -> s.atMost(2), "edits");
  }

  static SpeedJob nearestNames(SparkSession spark, int rows) {
    return names(
        spark,
        rows,
        "5 nearest by edit distance",
        Metric.levenshtein(),
        s -> s.nearest(5),
        "nearest-edits");
  }

  static SpeedJob similarNames(SparkSession spark, int rows) {
    return names(
        spark,
        rows,
        "Jaro–Winkler at least 0.9",
        Metric.jaroWinkler(),
        s -> s.atLeast(0.9),
        "jaro");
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

  /** The signs of random projections of GloVe, as SimHash makes them. */
  static SpeedJob bits(SparkSession spark, int rows) {
    float[][] planes = Inputs.gaussian(BITS, 100);
    List<byte[]> hashes =
        Arrays.stream(DataSets.glove(rows)).parallel().map(word -> signs(word, planes)).toList();
    Dataset<Row> table = table(spark, hashes, "binary");
    return new SpeedJob(
        String.format(Locale.ROOT, "10 nearest, `hamming`, %,d × %,d bits", rows, BITS),
        workers -> NearestJobs.nearest(table, "hamming", workers),
        python ->
            List.of(
                python.contender(
                    "faiss",
                    "bits",
                    Inputs.file(hashes.stream().map(HexFormat.of()::formatHex).toList()),
                    NearestJobs.K)));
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

  private static byte[] signs(float[] vector, float[][] planes) {
    byte[] bytes = new byte[planes.length / Byte.SIZE];
    for (int bit = 0; bit < planes.length; bit++) {
      float product = 0;
      for (int k = 0; k < vector.length; k++) {
        product += vector[k] * planes[bit][k];
      }
      bytes[bit / Byte.SIZE] |= (byte) (product > 0 ? 1 << (bit % Byte.SIZE) : 0);
    }
    return bytes;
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
