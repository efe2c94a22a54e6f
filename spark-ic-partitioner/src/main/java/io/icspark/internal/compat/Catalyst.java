package io.icspark.internal.compat;

import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SQLContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.encoders.ExpressionEncoder;
import org.apache.spark.sql.catalyst.encoders.package$;
import org.apache.spark.sql.catalyst.types.DataTypeUtils$;
import org.apache.spark.sql.sources.BaseRelation;
import org.apache.spark.sql.sources.TableScan;
import org.apache.spark.sql.types.StructType;

/** Moves between Datasets and Spark's internal rows, on every Spark version. */
public final class Catalyst {
  private Catalyst() {}

  /** Wraps rows without running a job. The name shows in query plans. */
  public static Dataset<Row> dataFrame(
      SparkSession session, String name, StructType schema, RDD<InternalRow> rows) {
    return session.baseRelationToDataFrame(new Relation(session, name, schema, rows));
  }

  public static Dataset<Row> empty(SparkSession session, StructType schema) {
    return dataFrame(
        session,
        "empty",
        schema,
        session.sparkContext().emptyRDD(Scala.<InternalRow>tag(InternalRow.class)));
  }

  /** Turns rows with the Dataset's schema into its objects. */
  @SuppressWarnings("unchecked")
  public static <T> ExpressionEncoder.Deserializer<T> deserializer(Dataset<T> data) {
    ExpressionEncoder<T> encoder = package$.MODULE$.encoderFor(data.encoder());
    Object columns = SparkMethod.TO_ATTRIBUTES.call(DataTypeUtils$.MODULE$, data.schema());
    Object analyzer = encoder.resolveAndBind$default$2();
    return ((ExpressionEncoder<T>) SparkMethod.RESOLVE_AND_BIND.call(encoder, columns, analyzer))
        .createDeserializer();
  }

  private static final class Relation extends BaseRelation implements TableScan {
    private final SparkSession session;
    private final String name;
    private final StructType schema;
    private final RDD<InternalRow> rows;

    Relation(SparkSession session, String name, StructType schema, RDD<InternalRow> rows) {
      this.session = session;
      this.name = name;
      this.schema = schema;
      this.rows = rows;
    }

    @Override
    public SQLContext sqlContext() {
      return session.sqlContext();
    }

    @Override
    public StructType schema() {
      return schema;
    }

    @Override
    public boolean needConversion() {
      return false;
    }

    /** A result may have n² rows, so it must never be chosen for a broadcast. */
    @Override
    public long sizeInBytes() {
      return Long.MAX_VALUE;
    }

    @Override
    @SuppressWarnings("unchecked") // Without conversion, Spark expects internal rows here.
    public RDD<Row> buildScan() {
      return (RDD<Row>) (RDD<?>) rows;
    }

    @Override
    public String toString() {
      return name;
    }
  }
}
