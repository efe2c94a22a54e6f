package io.icspark.internal.compat;

import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.expr;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.AnalysisException;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SQLContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.encoders.ExpressionEncoder;
import org.apache.spark.sql.catalyst.encoders.package$;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.types.DataTypeUtils$;
import org.apache.spark.sql.catalyst.util.CharVarcharUtils;
import org.apache.spark.sql.execution.SparkStrategy;
import org.apache.spark.sql.execution.datasources.LogicalRelation;
import org.apache.spark.sql.sources.BaseRelation;
import org.apache.spark.sql.sources.TableScan;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Moves between Datasets and Spark's internal rows, on every Spark version. */
public final class Catalyst {
  private Catalyst() {}

  /** Wraps rows without running a job. The name shows in query plans. */
  public static Dataset<Row> dataFrame(
      SparkSession session, String name, StructType schema, RDD<InternalRow> rows) {
    return dataFrame(session, name, schema, rows, null);
  }

  /** The same, with an object that a planner strategy can find again by {@link #sourceOf}. */
  public static Dataset<Row> dataFrame(
      SparkSession session,
      String name,
      StructType schema,
      RDD<InternalRow> rows,
      @Nullable Object source) {
    StructField[] fields = schema.fields();
    if (Arrays.stream(fields)
        .allMatch(f -> CharVarcharUtils.getRawTypeString(f.metadata()).isEmpty())) {
      return session.baseRelationToDataFrame(new Relation(session, name, schema, rows, source));
    }
    // Spark pads a relation's column if its metadata says CHAR(n), as it still does after a union
    // with other strings. Above the relation, the metadata only affects comparisons.
    StructType bare = new StructType();
    Column[] columns = new Column[fields.length];
    for (int i = 0; i < fields.length; i++) {
      bare = bare.add("c" + i, fields[i].dataType(), fields[i].nullable());
      columns[i] = col("c" + i).as(fields[i].name(), fields[i].metadata());
    }
    return dataFrame(session, name, bare, rows, source).select(columns);
  }

  public static @Nullable Object sourceOf(LogicalPlan plan) {
    return plan instanceof LogicalRelation leaf && leaf.relation() instanceof Relation ours
        ? ours.source
        : null;
  }

  /** The session's extra strategy of this class, which is added if it has none. */
  public static synchronized <S extends SparkStrategy> S strategy(
      SparkSession session, Class<S> type, Supplier<S> create) {
    List<Object> strategies =
        new ArrayList<>(SparkMethod.EXTRA_STRATEGIES.list(session.experimental()));
    for (Object strategy : strategies) {
      if (type.isInstance(strategy)) {
        return type.cast(strategy);
      }
    }
    S added = create.get();
    strategies.add(added);
    SparkMethod.SET_EXTRA_STRATEGIES.call(session.experimental(), Scala.seq(strategies));
    return added;
  }

  public static Dataset<Row> empty(SparkSession session, StructType schema) {
    return dataFrame(
        session,
        "empty",
        schema,
        session.sparkContext().emptyRDD(Scala.<InternalRow>tag(InternalRow.class)));
  }

  /**
   * Spark 3.5 gives an operator its ANSI mode as it parses it, from whichever session is active.
   */
  public static Column parse(SparkSession session, String text) {
    return session.withActive(() -> expr(text));
  }

  /** Builds a Dataset on the user's text, and reports a mistake in it after these words. */
  public static Dataset<Row> analyze(Supplier<Dataset<Row>> build, String introduction) {
    try {
      return build.get();
    } catch (Exception e) { // Spark's own exceptions are checked, but undeclared.
      if (e instanceof AnalysisException mistake) {
        throw new IllegalArgumentException(introduction + ": " + mistake.getSimpleMessage(), e);
      }
      throw e;
    }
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
    private final @Nullable Object source;

    Relation(
        SparkSession session,
        String name,
        StructType schema,
        RDD<InternalRow> rows,
        @Nullable Object source) {
      this.source = source;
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
