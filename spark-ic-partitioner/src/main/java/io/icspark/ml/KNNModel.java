package io.icspark.ml;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import org.apache.spark.ml.Model;
import org.apache.spark.ml.param.ParamMap;
import org.apache.spark.ml.util.MLWritable;
import org.apache.spark.ml.util.MLWriter;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * A {@link KNNEstimator} with its training rows, which stay on the cluster.
 *
 * @param <M> the model itself
 */
@SuppressWarnings("unchecked") // Each subclass gives itself as M.
public abstract class KNNModel<M extends KNNModel<M>> extends Model<M>
    implements KNNParams, MLWritable {
  private final String uid;
  private transient @Nullable Dataset<Row> rows;

  KNNModel(String uid) {
    this.uid = uid;
    Parameters.setDefaults(this);
  }

  M withRows(Dataset<Row> training) {
    rows = training;
    return (M) this;
  }

  Dataset<Row> rows() {
    return requireNonNull(rows, "A model comes from fit or load");
  }

  /** The column of vectors, or of anything else that the metric takes. By default "features". */
  public M setFeaturesCol(String value) {
    return (M) set(featuresCol(), value);
  }

  /** By default "prediction". */
  public M setPredictionCol(String value) {
    return (M) set(predictionCol(), value);
  }

  @Override
  public StructType transformSchema(StructType schema) {
    return Neighbors.checked(this, schema);
  }

  @Override
  public M copy(ParamMap extra) {
    return ((M) defaultCopy(extra)).withRows(rows()).setParent(parent());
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
}
