package io.icspark.ml;

import org.apache.spark.ml.util.DefaultParamsReader;
import org.apache.spark.ml.util.Identifiable;
import org.apache.spark.ml.util.MLReader;

/**
 * Predicts the mean label of a row's k nearest training rows, as scikit-learn's KNeighborsRegressor
 * does. The search is exact.
 */
public final class KNNRegressor extends KNNEstimator<KNNRegressor, KNNRegressorModel> {
  public KNNRegressor() {
    this(Identifiable.randomUID("knnRegressor"));
  }

  public KNNRegressor(String uid) {
    super(uid);
  }

  @Override
  KNNRegressorModel newModel() {
    return new KNNRegressorModel(uid());
  }

  @Override
  boolean classifies() {
    return false;
  }

  /** For Spark ML's pipelines. */
  public static MLReader<KNNRegressor> read() {
    return new DefaultParamsReader<>();
  }

  public static KNNRegressor load(String path) {
    return read().load(path);
  }
}
