package io.icspark.benchmarks;

import java.io.BufferedOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;

/** The benchmarks' data: cached in Spark, and as files for the Python peers. */
final class Inputs {
  private Inputs() {}

  static float[][] gaussian(int rows, int length) {
    Random random = new Random(rows);
    float[][] values = new float[rows][length];
    for (float[] row : values) {
      for (int k = 0; k < length; k++) {
        row[k] = (float) random.nextGaussian();
      }
    }
    return values;
  }

  static String shape(float[][] values) {
    return String.format(Locale.ROOT, "%,d × %d", values.length, values[0].length);
  }

  /** Caches a table with columns id and v. */
  static Dataset<Row> cached(SparkSession spark, float[][] values) {
    return cached(
        spark,
        IntStream.range(0, values.length)
            .mapToObj(i -> RowFactory.create((long) i, values[i]))
            .toList(),
        StructType.fromDDL("id long, v array<float>"));
  }

  /** Loads the rows from a broadcast, so that later tasks do not carry the rows with them. */
  static Dataset<Row> cached(SparkSession spark, List<Row> rows, StructType schema) {
    var shared =
        JavaSparkContext.fromSparkContext(spark.sparkContext()).broadcast(rows.toArray(Row[]::new));
    Dataset<Row> table =
        spark
            .createDataFrame(
                spark.range(rows.size()).toJavaRDD().map(i -> shared.value()[i.intValue()]), schema)
            .cache();
    table.count();
    return table;
  }

  /** Writes big-endian floats, row after row, for peers.py. */
  static Path file(float[][] values) {
    Path file =
        Path.of("benchmarks/target", Integer.toHexString(Arrays.deepHashCode(values)) + ".f32");
    try (var out = new DataOutputStream(new BufferedOutputStream(Files.newOutputStream(file)))) {
      for (float[] row : values) {
        for (float value : row) {
          out.writeFloat(value);
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    file.toFile().deleteOnExit();
    return file;
  }

  /** Writes lines of UTF-8 for peers.py. */
  static Path file(List<String> lines) {
    Path file = Path.of("benchmarks/target", Integer.toHexString(lines.hashCode()) + ".txt");
    file.toFile().deleteOnExit();
    try {
      return Files.write(file, lines);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
