package io.icspark.ml;

import java.io.IOException;
import org.apache.spark.ml.Estimator;
import org.apache.spark.ml.param.ParamMap;
import org.apache.spark.ml.util.DefaultParamsWriter;
import org.apache.spark.ml.util.MLWritable;
import org.apache.spark.ml.util.MLWriter;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.types.StructType;

/**
 * What the classifier and the regressor share.
 *
 * @param <E> the estimator itself
 * @param <M> its model
 */
@SuppressWarnings("unchecked") // Each subclass gives itself as E.
public abstract class KNNEstimator<E extends KNNEstimator<E, M>, M extends KNNModel<M>>
    extends Estimator<M> implements KNNParams, MLWritable {
  private final String uid;

  KNNEstimator(String uid) {
    this.uid = uid;
    Parameters.setDefaults(this);
  }

  /** A model with this uid, and without rows. */
  abstract M newModel();

  /** Whether the labels are classes. */
  abstract boolean classifies();

  /** The column of vectors, or of anything else that the metric takes. By default "features". */
  public E setFeaturesCol(String value) {
    return (E) set(featuresCol(), value);
  }

  /** By default "label". */
  public E setLabelCol(String value) {
    return (E) set(labelCol(), value);
  }

  /** By default "prediction". */
  public E setPredictionCol(String value) {
    return (E) set(predictionCol(), value);
  }

  /** The neighbours that count. By default 5. */
  public E setK(int value) {
    return (E) set(k(), value);
  }

  /** As {@link io.icspark.Metric#parse} reads it. By default "euclidean". */
  public E setMetric(String value) {
    return (E) set(metric(), value);
  }

  /** "uniform", the default, or "distance" for the inverse of the distance. */
  public E setWeighting(String value) {
    return (E) set(weighting(), value);
  }

  /** Evaluates the rows once. They stay on the cluster. */
  @Override
  public M fit(Dataset<?> rows) {
    transformSchema(rows.schema());
    return copyValues(
            newModel().withRows(Neighbors.trainingRows(this, rows, classifies())), ParamMap.empty())
        .setParent(this);
  }

  @Override
  public StructType transformSchema(StructType schema) {
    return copyValues(newModel(), ParamMap.empty()).transformSchema(schema);
  }

  @Override
  public E copy(ParamMap extra) {
    return (E) defaultCopy(extra);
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
}
