package io.icspark.ml;

import org.apache.spark.ml.param.Param;
import org.apache.spark.ml.util.DefaultParamsReader;
import org.apache.spark.ml.util.Identifiable;
import org.apache.spark.ml.util.MLReader;

/**
 * Classifies a row by the votes of its k nearest training rows, as scikit-learn's
 * KNeighborsClassifier does. Labels are 0, 1, 2 and so on, and a tie goes to the smaller one. The
 * search is exact.
 */
public final class KNNClassifier extends KNNEstimator<KNNClassifier, KNNClassifierModel> {
  public KNNClassifier() {
    this(Identifiable.randomUID("knnClassifier"));
  }

  public KNNClassifier(String uid) {
    super(uid);
  }

  /** The parameter of {@link #setProbabilityCol}. */
  public Param<String> probabilityCol() {
    return Parameters.probabilityCol(this);
  }

  /** For each class's share of the votes. By default "probability"; empty for none. */
  public KNNClassifier setProbabilityCol(String value) {
    set(probabilityCol(), value);
    return this;
  }

  @Override
  KNNClassifierModel newModel() {
    return new KNNClassifierModel(uid());
  }

  @Override
  boolean classifies() {
    return true;
  }

  /** For Spark ML's pipelines. */
  public static MLReader<KNNClassifier> read() {
    return new DefaultParamsReader<>();
  }

  public static KNNClassifier load(String path) {
    return read().load(path);
  }
}
