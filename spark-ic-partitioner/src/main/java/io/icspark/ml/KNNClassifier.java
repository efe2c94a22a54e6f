package io.icspark.ml;

import java.io.IOException;
import org.apache.spark.ml.Estimator;
import org.apache.spark.ml.param.Param;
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
 * Classifies a row by the votes of its k nearest training rows, as scikit-learn's
 * KNeighborsClassifier does. Labels are 0, 1, 2 and so on, and a tie goes to the smaller one. The
 * search is exact.
 */
public final class KNNClassifier extends Estimator<KNNClassifierModel>
    implements KNNParams, MLWritable {
  private final String uid;

  public KNNClassifier() {
    this(Identifiable.randomUID("knnClassifier"));
  }

  public KNNClassifier(String uid) {
    this.uid = uid;
    Parameters.setDefaults(this);
  }

  /** The parameter of {@link #setProbabilityCol}. */
  public Param<String> probabilityCol() {
    return Parameters.probabilityCol(this);
  }

  /** The column of vectors, or of anything else that the metric takes. By default "features". */
  public KNNClassifier setFeaturesCol(String value) {
    set(featuresCol(), value);
    return this;
  }

  /** By default "label". */
  public KNNClassifier setLabelCol(String value) {
    set(labelCol(), value);
    return this;
  }

  /** By default "prediction". */
  public KNNClassifier setPredictionCol(String value) {
    set(predictionCol(), value);
    return this;
  }

  /** For each class's share of the votes. By default "probability"; empty for none. */
  public KNNClassifier setProbabilityCol(String value) {
    set(probabilityCol(), value);
    return this;
  }

  /** The neighbours that count. By default 5. */
  public KNNClassifier setK(int value) {
    set(k(), value);
    return this;
  }

  /** As {@link io.icspark.Metric#parse} reads it. By default "euclidean". */
  public KNNClassifier setMetric(String value) {
    set(metric(), value);
    return this;
  }

  /** "uniform", the default, or "distance" for the inverse of the distance. */
  public KNNClassifier setWeighting(String value) {
    set(weighting(), value);
    return this;
  }

  /** Evaluates the rows once. They stay on the cluster. */
  @Override
  public KNNClassifierModel fit(Dataset<?> rows) {
    transformSchema(rows.schema());
    return copyValues(
            new KNNClassifierModel(uid).withRows(Neighbors.trainingRows(this, rows, true)),
            ParamMap.empty())
        .setParent(this);
  }

  @Override
  public StructType transformSchema(StructType schema) {
    return copyValues(new KNNClassifierModel(uid), ParamMap.empty()).transformSchema(schema);
  }

  @Override
  public KNNClassifier copy(ParamMap extra) {
    return copyValues(new KNNClassifier(uid), extra);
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
  public static MLReader<KNNClassifier> read() {
    return new DefaultParamsReader<>();
  }

  public static KNNClassifier load(String path) {
    return read().load(path);
  }
}
