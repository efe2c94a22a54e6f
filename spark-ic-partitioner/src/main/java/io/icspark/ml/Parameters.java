package io.icspark.ml;

import static io.icspark.internal.util.Checks.require;
import static org.apache.spark.sql.functions.col;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.placement.shuffle.RowNumbers;
import io.icspark.internal.score.column.Metrics;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.Table;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.spark.ml.param.Param;
import org.apache.spark.ml.param.Params;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;

/**
 * What the stages do alike with their parameters. Spark compares parameters by owner and name, so a
 * stage need not keep them in fields.
 */
final class Parameters {
  private static final Map<String, Object> DEFAULTS =
      Map.of(
          "featuresCol",
          "features",
          "labelCol",
          "label",
          "predictionCol",
          "prediction",
          "probabilityCol",
          "probability",
          "metric",
          "euclidean",
          "weighting",
          "uniform",
          "k",
          5,
          "minRows",
          5);

  private Parameters() {}

  static void setDefaults(Params stage) {
    DEFAULTS.forEach(
        (name, value) -> {
          if (stage.hasParam(name)) {
            stage.setDefault(stage.getParam(name), value);
          }
        });
  }

  static Param<String> probabilityCol(Params stage) {
    return new Param<>(
        stage.uid(), "probabilityCol", "column name for each class's share of the votes");
  }

  static StructType adding(StructType schema, String name, DataType type) {
    require(
        !name.isEmpty() && Stream.of(schema.fieldNames()).noneMatch(name::equalsIgnoreCase),
        "The column '%s' exists or has no name; drop it, or give the stage's output another name",
        name);
    return schema.add(name, type);
  }

  /** Checks that the metric takes the features. */
  static Ranking ranking(MetricParams stage, StructType schema) {
    Table table = RowNumbers.tableOf(Catalyst.empty(SparkSession.active(), schema), null);
    Metrics.Named metric = Metrics.parse(stage.getOrDefault(stage.metric()));
    metric.requireSize(2);
    return metric
        .metric()
        .on(Input.of(table, 2), List.of(stage.getOrDefault(stage.featuresCol())))
        .ranking();
  }

  static void requireDistance(MetricParams stage, StructType schema, String use) {
    require(
        ranking(stage, schema).lowerIsBetter(),
        "%s needs a distance, but for %s higher is better; use one such as euclidean or cosine_distance",
        use,
        stage.getOrDefault(stage.metric()));
  }

  /** A numbered table's {@code id} and {@code features}. */
  static Dataset<Row> features(MetricParams stage, Table table) {
    return Table.byPosition(table.data())
        .select(
            Table.at(table.idColumn()).as("id"),
            Table.at(table.column(stage.getOrDefault(stage.featuresCol()))).as("features"));
  }

  /** The user's rows in their order, with a column from a table of their numbers and values. */
  static Dataset<Row> appended(Table table, Dataset<Row> values, String name) {
    Column number = Table.at(table.idColumn());
    return Table.byPosition(table.data())
        .join(values.toDF("number", "value"), number.equalTo(col("number")), "left")
        .sort(number)
        .drop(number)
        .drop("number")
        .toDF(
            Stream.concat(Stream.of(table.source().columns()), Stream.of(name))
                .toArray(String[]::new));
  }
}
