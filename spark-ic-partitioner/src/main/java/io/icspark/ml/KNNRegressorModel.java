package io.icspark.ml;

import static org.apache.spark.sql.functions.expr;

import org.apache.spark.ml.util.MLReader;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/** A {@link KNNRegressor} with its training rows, which stay on the cluster. */
public final class KNNRegressorModel extends KNNModel<KNNRegressorModel> {
  /** For Spark ML's reader. */
  public KNNRegressorModel(String uid) {
    super(uid);
  }

  @Override
  public Dataset<Row> transform(Dataset<?> queries) {
    transformSchema(queries.schema());
    String mean =
        "aggregate(%1$s, 0d, (sum, v) -> sum + v.label * v.weight) / aggregate(%1$s, 0d, (sum, v) -> sum + v.weight)"
            .formatted(Neighbors.VOTES);
    return Neighbors.votes(this, rows(), queries)
        .withColumn(getOrDefault(predictionCol()), expr(mean))
        .drop(Neighbors.VOTES);
  }

  /** For Spark ML's pipelines. */
  public static MLReader<KNNRegressorModel> read() {
    return new StoredRows.Reader<>();
  }

  public static KNNRegressorModel load(String path) {
    return read().load(path);
  }
}
