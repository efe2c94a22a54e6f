package io.icspark.ml;

import static io.icspark.internal.util.Checks.require;
import static org.apache.spark.sql.functions.expr;

import io.icspark.Tuples;
import io.icspark.internal.placement.shuffle.RowNumbers;
import io.icspark.internal.table.Table;
import java.io.IOException;
import org.apache.spark.ml.Transformer;
import org.apache.spark.ml.param.DoubleParam;
import org.apache.spark.ml.param.IntParam;
import org.apache.spark.ml.param.ParamMap;
import org.apache.spark.ml.param.ParamValidators;
import org.apache.spark.ml.util.DefaultParamsReader;
import org.apache.spark.ml.util.DefaultParamsWriter;
import org.apache.spark.ml.util.Identifiable;
import org.apache.spark.ml.util.MLReader;
import org.apache.spark.ml.util.MLWritable;
import org.apache.spark.ml.util.MLWriter;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * Adds each row's cluster, as scikit-learn's DBSCAN numbers them: from 0 in the order of their
 * first core rows, and −1 for noise. A border row joins its nearest core row.
 */
public final class DBSCAN extends Transformer implements MetricParams, MLWritable {
  private final String uid;

  public DBSCAN() {
    this(Identifiable.randomUID("dbscan"));
  }

  public DBSCAN(String uid) {
    this.uid = uid;
    Parameters.setDefaults(this);
  }

  /** The parameter of {@link #setEps}. */
  public DoubleParam eps() {
    return new DoubleParam(
        uid,
        "eps",
        "the distance within which rows are neighbours (>= 0)",
        ParamValidators.gtEq(0));
  }

  /** The parameter of {@link #setMinRows}. */
  public IntParam minRows() {
    return new IntParam(
        uid,
        "minRows",
        "the rows within eps of a core row, itself included (>= 1)",
        ParamValidators.gtEq(1));
  }

  /** The column of vectors, or of anything else that the metric takes. By default "features". */
  public DBSCAN setFeaturesCol(String value) {
    set(featuresCol(), value);
    return this;
  }

  /** By default "prediction". */
  public DBSCAN setPredictionCol(String value) {
    set(predictionCol(), value);
    return this;
  }

  /** Rows within this distance are neighbours. It has no default. */
  public DBSCAN setEps(double value) {
    set(eps(), value);
    return this;
  }

  /** The rows within eps of a core row, itself included. By default 5. */
  public DBSCAN setMinRows(int value) {
    set(minRows(), value);
    return this;
  }

  /** As {@link io.icspark.Metric#parse} reads it. By default "euclidean". */
  public DBSCAN setMetric(String value) {
    set(metric(), value);
    return this;
  }

  @Override
  public Dataset<Row> transform(Dataset<?> rows) {
    transformSchema(rows.schema());
    Table table = RowNumbers.tableOf(rows, null);
    Dataset<Row> clusters =
        Tuples.pairs(Parameters.features(this, table), "id")
            .score("features", getOrDefault(metric()))
            .between(Double.NEGATIVE_INFINITY, (Double) getOrDefault(eps()))
            .clusters((Integer) getOrDefault(minRows()));
    Dataset<Row> numbers =
        clusters
            .select("cluster")
            .distinct()
            .selectExpr(
                "cluster",
                "if(cluster IS NULL, -1, row_number() OVER (PARTITION BY cluster IS NULL ORDER BY cluster) - 1) AS number");
    return Parameters.appended(
        table,
        clusters
            .join(numbers.toDF("name", "number"), expr("cluster <=> name"))
            .select("id", "number"),
        getOrDefault(predictionCol()));
  }

  @Override
  public StructType transformSchema(StructType schema) {
    require(
        isDefined(eps()),
        "DBSCAN needs the distance within which rows are neighbours; call setEps, or see Scores.spanningTree, which needs none");
    Parameters.requireDistance(this, schema, "DBSCAN");
    return Parameters.adding(schema, getOrDefault(predictionCol()), DataTypes.IntegerType);
  }

  @Override
  public DBSCAN copy(ParamMap extra) {
    return copyValues(new DBSCAN(uid), extra);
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
  public static MLReader<DBSCAN> read() {
    return new DefaultParamsReader<>();
  }

  public static DBSCAN load(String path) {
    return read().load(path);
  }
}
