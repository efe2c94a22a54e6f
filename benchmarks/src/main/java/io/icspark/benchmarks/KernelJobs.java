package io.icspark.benchmarks;

import io.icspark.Metric;
import io.icspark.Scores;
import io.icspark.Tuples;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.FloatBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.apache.commons.io.FileUtils;
import org.apache.commons.lang3.function.Failable;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** Kernel matrices of GloVe vectors, and what is computed from them, against NumPy in float64. */
final class KernelJobs {
  private static final double GAMMA = 0.02;
  private static final double LENGTH_SCALE = 5;
  private static final int VALUES = 64;

  private KernelJobs() {}

  /** The kernel is rbf or matern. Weight v of row i is (i + v) % 7. */
  static SpeedSuite.Entry product(String name, String kernel, int length, int vectors) {
    return new SpeedSuite.Entry(
        name,
        50_000,
        (spark, rows) -> {
          float[][] values = glove(0, rows, length);
          Dataset<Row> table = Inputs.cached(spark, values);
          Dataset<Row> weights = weights(table, vectors);
          boolean rbf = kernel.equals("rbf");
          Metric metric = rbf ? Metric.rbf(GAMMA) : Metric.matern(1.5, LENGTH_SCALE);
          return new SpeedJob(
              (rbf ? "RBF" : "Matérn")
                  + " K·v"
                  + (vectors > 1 ? ", " + vectors + " vectors" : "")
                  + ", GloVe "
                  + Inputs.shape(values),
              workers ->
                  MatrixJobs.sum(
                      Tuples.pairs(table, "id")
                          .workers(workers)
                          .score("v", metric)
                          .multiply(weights)
                          .selectExpr("value", "1")),
              python ->
                  List.of(
                      python.contender(
                          "NumPy",
                          "product",
                          Inputs.file(values),
                          length,
                          kernel,
                          rbf ? GAMMA : LENGTH_SCALE,
                          vectors)));
        });
  }

  static SpeedJob matrix(SparkSession spark, int rows) {
    float[][] values = DataSets.glove(rows);
    Dataset<Row> table = Inputs.cached(spark, values);
    return new SpeedJob(
        "RBF `matrix()`, every row consumed, GloVe " + Inputs.shape(values),
        workers -> MatrixJobs.sum(rbf(table, workers).matrix().selectExpr("scores", "1")),
        python ->
            List.of(
                python.contender("NumPy", "matrix", Inputs.file(values), values[0].length, GAMMA)));
  }

  /** The answer is the first row. Both sides write a new file, and neither waits for the disk. */
  static SpeedJob write(SparkSession spark, int rows) {
    float[][] values = DataSets.glove(rows);
    Dataset<Row> table = Inputs.cached(spark, values);
    Path folder = Path.of("benchmarks/target/written");
    return new SpeedJob(
        "RBF `writeMatrix` in float32, GloVe " + Inputs.shape(values),
        workers ->
            Failable.get(
                () -> {
                  try {
                    rbf(table, workers)
                        .writeMatrix(folder.resolve("kernel.zarr").toString(), "float32");
                    FloatBuffer first =
                        ByteBuffer.wrap(Files.readAllBytes(folder.resolve("kernel.zarr/0.0")))
                            .order(ByteOrder.LITTLE_ENDIAN)
                            .asFloatBuffer();
                    return new Answer(rows, IntStream.range(0, rows).mapToDouble(first::get).sum());
                  } finally {
                    FileUtils.deleteDirectory(folder.toFile());
                  }
                }),
        python ->
            List.of(
                python.contender(
                    "NumPy, memory-mapped",
                    "write",
                    Inputs.file(values),
                    values[0].length,
                    GAMMA,
                    folder + ".npy")));
  }

  /** The queries are the words that follow the keys. */
  static SpeedJob attention(SparkSession spark, int rows) {
    float[][] keys = glove(0, rows, VALUES);
    float[][] queries = glove(rows, rows / 5, VALUES);
    Dataset<Row> left = Inputs.cached(spark, queries);
    Dataset<Row> right = Inputs.cached(spark, keys);
    Dataset<Row> values = weights(right, VALUES);
    double scale = 1 / Math.sqrt(VALUES);
    return new SpeedJob(
        String.format(
            Locale.ROOT,
            "`softmaxMultiply`, %d values, GloVe %,d across %s",
            VALUES,
            queries.length,
            Inputs.shape(keys)),
        workers ->
            MatrixJobs.sum(
                Tuples.across(left, "id", right, "id")
                    .workers(workers)
                    .score("v", Metric.dot())
                    .softmaxMultiply(scale, values)
                    .selectExpr("value", "1")),
        python ->
            List.of(
                python.contender(
                    "NumPy", "attention", Inputs.file(queries), Inputs.file(keys), VALUES, scale)));
  }

  /** The bins hold every cosine, so the answer is the number of pairs. */
  static SpeedJob histogram(SparkSession spark, int rows) {
    float[][] values = DataSets.glove(rows);
    Dataset<Row> table = Inputs.cached(spark, values);
    double[] edges = IntStream.rangeClosed(-50, 50).mapToDouble(i -> i / 50.0).toArray();
    IntFunction<Scores> cosines =
        workers -> Tuples.pairs(table, "id").workers(workers).score("v", Metric.cosine());
    return new SpeedJob(
        "`histogram` of cosines, 100 bins, GloVe " + Inputs.shape(values),
        workers -> Answer.of(cosines.apply(workers).histogram(edges), "count"),
        python ->
            List.of(
                Contender.of(
                    "our `sum()`",
                    () -> {
                      cosines.apply(1).sum();
                      return new Answer(100, rows * (rows - 1.0) / 2);
                    })));
  }

  private static Scores rbf(Dataset<Row> table, int workers) {
    return Tuples.pairs(table, "id").workers(workers).score("v", Metric.rbf(GAMMA));
  }

  static Dataset<Row> weights(Dataset<Row> table, int vectors) {
    Dataset<Row> weights =
        table
            .selectExpr(
                "id", "transform(sequence(0, " + (vectors - 1) + "), v -> double((id + v) % 7))")
            .cache();
    weights.count();
    return weights;
  }

  static float[][] glove(int from, int rows, int length) {
    return Arrays.stream(DataSets.glove(from + rows))
        .skip(from)
        .map(row -> Arrays.copyOf(row, length))
        .toArray(float[][]::new);
  }
}
