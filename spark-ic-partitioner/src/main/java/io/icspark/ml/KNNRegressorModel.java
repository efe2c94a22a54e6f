package io.icspark.ml;

import static java.util.Objects.requireNonNull;
import static org.apache.spark.sql.functions.expr;

import java.io.IOException;
import org.apache.spark.ml.Model;
import org.apache.spark.ml.param.ParamMap;
import org.apache.spark.ml.util.MLReader;
import org.apache.spark.ml.util.MLWritable;
import org.apache.spark.ml.util.MLWriter;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** A {@link KNNRegressor} with its training rows, which stay on the cluster. */
public final class KNNRegressorModel extends Model<KNNRegressorModel>
    implements KNNParams, MLWritable {
  private final String uid;
  private transient @Nullable Dataset<Row> rows;

  /** For Spark ML's reader. */
  public KNNRegressorModel(String uid) {
    this.uid = uid;
    Parameters.setDefaults(this);
  }

  KNNRegressorModel withRows(Dataset<Row> training) {
    rows = training;
    return this;
  }

  private Dataset<Row> rows() {
    return requireNonNull(rows, "A model comes from fit or load");
  }

  /** The column of vectors, or of anything else that the metric takes. By default "features". */
  public KNNRegressorModel setFeaturesCol(String value) {
    set(featuresCol(), value);
    return this;
  }

  /** By default "prediction". */
  public KNNRegressorModel setPredictionCol(String value) {
    set(predictionCol(), value);
    return this;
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

  @Override
  public StructType transformSchema(StructType schema) {
    return Neighbors.checked(this, schema);
  }

  @Override
  public KNNRegressorModel copy(ParamMap extra) {
    return copyValues(new KNNRegressorModel(uid).withRows(rows()), extra).setParent(parent());
  }

  @Override
  public String uid() {
    return uid;
  }

  @Override
  public MLWriter write() {
    return new StoredRows.Writer(this, rows());
  }

  @Override
  public void save(String path) throws IOException {
    write().save(path);
  }

  /** For Spark ML's pipelines. */
  public static MLReader<KNNRegressorModel> read() {
    return new StoredRows.Reader<>(KNNRegressorModel::withRows);
  }

  public static KNNRegressorModel load(String path) {
    return read().load(path);
  }
}
