package io.icspark.examples;

import io.icspark.Metric;
import io.icspark.Tuples;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** Finds the handwritten digits that look most alike but have different labels. */
public final class Start {
  public static void main(String[] arguments) {
    SparkSession spark = SparkSession.builder().master("local[*]").getOrCreate();
    String path = arguments.length > 0 ? arguments[0] : "examples/data/digits.csv";
    Dataset<Row> lines = spark.read().option("header", true).option("inferSchema", true).csv(path);

    // A line has 64 pixels and a label. With no id column, the library numbers the rows.
    Dataset<Row> digits = lines.selectExpr("label", "slice(array(*), 1, 64) AS pixels");

    Tuples.pairs(digits)
        .where("a.label <> b.label")
        .score("pixels", Metric.sqeuclidean())
        .attach("label")
        .top(3)
        .show();
  }
}
