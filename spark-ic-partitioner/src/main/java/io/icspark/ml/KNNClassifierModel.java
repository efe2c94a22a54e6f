package io.icspark.ml;

import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.expr;

import org.apache.spark.ml.linalg.SQLDataTypes;
import org.apache.spark.ml.param.Param;
import org.apache.spark.ml.util.MLReader;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.StructType;

/** A {@link KNNClassifier} with its training rows, which stay on the cluster. */
public final class KNNClassifierModel extends KNNModel<KNNClassifierModel> {
  /** For Spark ML's reader. */
  public KNNClassifierModel(String uid) {
    super(uid);
  }

  /** The parameter of {@link #setProbabilityCol}. */
  public Param<String> probabilityCol() {
    return Parameters.probabilityCol(this);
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
    StructType predicted = super.transformSchema(schema);
    String probability = getOrDefault(probabilityCol());
    return probability.isEmpty()
        ? predicted
        : Parameters.adding(predicted, probability, SQLDataTypes.VectorType());
  }

  /** For Spark ML's pipelines. */
  public static MLReader<KNNClassifierModel> read() {
    return new StoredRows.Reader<>();
  }

  public static KNNClassifierModel load(String path) {
    return read().load(path);
  }
}
