package io.icspark.ml;

import java.io.IOException;
import org.apache.spark.ml.Estimator;
import org.apache.spark.ml.param.ParamMap;
import org.apache.spark.ml.util.DefaultParamsReader;
import org.apache.spark.ml.util.DefaultParamsWriter;
import org.apache.spark.ml.util.Identifiable;
import org.apache.spark.ml.util.MLReader;
import org.apache.spark.ml.util.MLWritable;
import org.apache.spark.ml.util.MLWriter;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.types.StructType;

/**
 * Predicts the mean label of a row's k nearest training rows, as scikit-learn's KNeighborsRegressor
 * does. The search is exact.
 */
public final class KNNRegressor extends Estimator<KNNRegressorModel>
    implements KNNParams, MLWritable {
  private final String uid;

  public KNNRegressor() {
    this(Identifiable.randomUID("knnRegressor"));
  }

  public KNNRegressor(String uid) {
    this.uid = uid;
    Parameters.setDefaults(this);
  }

  /** The column of vectors, or of anything else that the metric takes. By default "features". */
  public KNNRegressor setFeaturesCol(String value) {
    set(featuresCol(), value);
    return this;
  }

  /** By default "label". */
  public KNNRegressor setLabelCol(String value) {
    set(labelCol(), value);
    return this;
  }

  /** By default "prediction". */
  public KNNRegressor setPredictionCol(String value) {
    set(predictionCol(), value);
    return this;
  }

  /** The neighbours that count. By default 5. */
  public KNNRegressor setK(int value) {
    set(k(), value);
    return this;
  }

  /** As {@link io.icspark.Metric#parse} reads it. By default "euclidean". */
  public KNNRegressor setMetric(String value) {
    set(metric(), value);
    return this;
  }

  /** "uniform", the default, or "distance" for the inverse of the distance. */
  public KNNRegressor setWeighting(String value) {
    set(weighting(), value);
    return this;
  }

  /** Evaluates the rows once. They stay on the cluster. */
  @Override
  public KNNRegressorModel fit(Dataset<?> rows) {
    transformSchema(rows.schema());
    return copyValues(
            new KNNRegressorModel(uid).withRows(Neighbors.trainingRows(this, rows, false)),
            ParamMap.empty())
        .setParent(this);
  }

  @Override
  public StructType transformSchema(StructType schema) {
    return copyValues(new KNNRegressorModel(uid), ParamMap.empty()).transformSchema(schema);
  }

  @Override
  public KNNRegressor copy(ParamMap extra) {
    return copyValues(new KNNRegressor(uid), extra);
  }

  @Override
  public String uid() {
    return uid;
  }

  @Override
  public MLWriter write() {
    return new DefaultParamsWriter(this);
  }

  @Override
  public void save(String path) throws IOException {
    write().save(path);
  }

  /** For Spark ML's pipelines. */
  public static MLReader<KNNRegressor> read() {
    return new DefaultParamsReader<>();
  }

  public static KNNRegressor load(String path) {
    return read().load(path);
  }
}
