package io.icspark.ml;

import static java.util.Objects.requireNonNull;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.expr;

import java.io.IOException;
import org.apache.spark.ml.Model;
import org.apache.spark.ml.linalg.SQLDataTypes;
import org.apache.spark.ml.param.Param;
import org.apache.spark.ml.param.ParamMap;
import org.apache.spark.ml.util.MLReader;
import org.apache.spark.ml.util.MLWritable;
import org.apache.spark.ml.util.MLWriter;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** A {@link KNNClassifier} with its training rows, which stay on the cluster. */
public final class KNNClassifierModel extends Model<KNNClassifierModel>
    implements KNNParams, MLWritable {
  private final String uid;
  private transient @Nullable Dataset<Row> rows;

  /** For Spark ML's reader. */
  public KNNClassifierModel(String uid) {
    this.uid = uid;
    Parameters.setDefaults(this);
  }

  KNNClassifierModel withRows(Dataset<Row> training) {
    rows = training;
    return this;
  }

  private Dataset<Row> rows() {
    return requireNonNull(rows, "A model comes from fit or load");
  }

  /** The parameter of {@link #setProbabilityCol}. */
  public Param<String> probabilityCol() {
    return Parameters.probabilityCol(this);
  }

  /** The column of vectors, or of anything else that the metric takes. By default "features". */
  public KNNClassifierModel setFeaturesCol(String value) {
    set(featuresCol(), value);
    return this;
  }

  /** By default "prediction". */
  public KNNClassifierModel setPredictionCol(String value) {
    set(predictionCol(), value);
    return this;
  }

  /** For each class's share of the votes. By default "probability"; empty for none. */
  public KNNClassifierModel setProbabilityCol(String value) {
    set(probabilityCol(), value);
    return this;
  }

  @Override
  public Dataset<Row> transform(Dataset<?> queries) {
    transformSchema(queries.schema());
    Dataset<Row> voted = Neighbors.votes(this, rows(), queries);
    String share =
        "aggregate(%1$s, 0d, (sum, v) -> sum + if(v.label = c, v.weight, 0d)) / aggregate(%1$s, 0d, (sum, v) -> sum + v.weight)"
            .formatted(Neighbors.VOTES);
    Column shares = col(Neighbors.VOTES);
    String probability = getOrDefault(probabilityCol());
    Dataset<Row> predicted =
        voted
            .withColumn(
                Neighbors.VOTES,
                expr(
                    "transform(sequence(0, %s), c -> %s)"
                        .formatted(Neighbors.classes(rows()) - 1, share)))
            .withColumn(
                getOrDefault(predictionCol()),
                expr(
                    "double(array_position(%1$s, array_max(%1$s)) - 1)"
                        .formatted(Neighbors.VOTES)));
    return (probability.isEmpty()
            ? predicted
            : predicted.withColumn(
                probability, org.apache.spark.ml.functions.array_to_vector(shares)))
        .drop(Neighbors.VOTES);
  }

  @Override
  public StructType transformSchema(StructType schema) {
    StructType predicted = Neighbors.checked(this, schema);
    String probability = getOrDefault(probabilityCol());
    return probability.isEmpty()
        ? predicted
        : Parameters.adding(predicted, probability, SQLDataTypes.VectorType());
  }

  @Override
  public KNNClassifierModel copy(ParamMap extra) {
    return copyValues(new KNNClassifierModel(uid).withRows(rows()), extra).setParent(parent());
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
  public static MLReader<KNNClassifierModel> read() {
    return new StoredRows.Reader<>(KNNClassifierModel::withRows);
  }

  public static KNNClassifierModel load(String path) {
    return read().load(path);
  }
}
