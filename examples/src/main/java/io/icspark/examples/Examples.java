package io.icspark.examples;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.SparkConf;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;

/** What the examples share. */
public final class Examples {
  private Examples() {}

  /** The cluster's session under spark-submit, and otherwise a local one. */
  public static SparkSession session() {
    SparkConf conf = new SparkConf();
    if (!conf.contains("spark.master")) {
      conf.setMaster("local[*]")
          .set("spark.driver.host", "127.0.0.1")
          .set("spark.ui.enabled", "false")
          .set("spark.sql.shuffle.partitions", "4");
    }
    return SparkSession.builder().config(conf).getOrCreate();
  }

  /**
   * Columns id, label and pixels, from the bundled digits or from the file that the first argument
   * names: 64 pixels and a label per line, with or without a header.
   */
  public static Dataset<Row> digits(SparkSession spark, String... arguments) {
    Path bundled = Path.of(System.getProperty("icspark.root", "."), "examples/data/digits.csv");
    Dataset<Row> lines =
        spark
            .read()
            .csv(arguments.length > 0 ? arguments[0] : bundled.toString())
            .where("_c0 <> 'p0'");
    List<Row> numbered = new ArrayList<>();
    for (Row line : lines.collectAsList()) {
      double[] pixels =
          IntStream.range(0, 64).mapToDouble(i -> Double.parseDouble(line.getString(i))).toArray();
      numbered.add(RowFactory.create((long) numbered.size(), line.getString(64), pixels));
    }
    return spark.createDataFrame(
        numbered, StructType.fromDDL("id long, label string, pixels array<double>"));
  }
}
