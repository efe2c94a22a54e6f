package io.icspark.internal.catalyst;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.DeferredRDD;
import io.icspark.internal.compat.PlanNode;
import io.icspark.internal.compat.Scala;
import io.icspark.internal.plan.TupleColumn;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.rdd.RDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.execution.ColumnarToRowExec;
import org.apache.spark.sql.execution.RowToColumnarExec;
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.vectorized.ColumnarBatch;
import scala.collection.immutable.IndexedSeq;
import scala.collection.immutable.Seq;

/**
 * The library as a physical plan. Its children are the inputs that are not persisted.
 *
 * <p>It has no {@code CodegenSupport}. Plain fields of tuples go out as columns, over which Spark
 * generates the loop; other rows go through Spark's {@code InputAdapter}.
 */
public final class TupleScanExec extends SparkPlan implements PlanNode<SparkPlan> {
  private static final long serialVersionUID = 1;

  private final transient RowSource source;
  private final transient SparkSession session = SparkSession.active();
  private final Seq<Attribute> output;
  private final Seq<SparkPlan> children;

  public TupleScanExec(
      RowSource source,
      scala.collection.Seq<Attribute> output,
      scala.collection.Seq<SparkPlan> children) {
    this.source = source;
    this.output = Scala.seq(Scala.<Attribute>list(output));
    this.children = Scala.seq(Scala.<SparkPlan>list(children));
  }

  @Override
  public RDD<InternalRow> doExecute() {
    return new DeferredRDD<>(
        session.sparkContext(), () -> source.rows(tables(), persistedInputs(), schema()));
  }

  @Override
  public boolean supportsColumnar() {
    return source instanceof TupleProjection
        && Scala.<Attribute>list(output).stream()
            .allMatch(column -> TupleColumn.canHold(column.dataType()));
  }

  @Override
  public RDD<ColumnarBatch> doExecuteColumnar() {
    return new DeferredRDD<>(
        session.sparkContext(),
        () -> ((TupleProjection) source).batches(tables(), persistedInputs()));
  }

  private List<Dataset<Row>> tables() {
    return IntStream.range(0, source.inputs().size()).mapToObj(this::table).toList();
  }

  private int persistedInputs() {
    return source.inputs().size() - Scala.list(children).size();
  }

  private Dataset<Row> table(int input) {
    StructType schema = source.inputs().get(input);
    if (input < persistedInputs()) {
      return Catalyst.empty(session, schema);
    }
    // The child's own schema says which columns pruning has made null.
    SparkPlan child = Scala.<SparkPlan>list(children).get(input - persistedInputs());
    return Catalyst.dataFrame(session, "input", child.schema(), inRows(child).execute())
        .toDF(schema.fieldNames());
  }

  /** Spark gives a node that has columnar output columnar input too. */
  private SparkPlan inRows(SparkPlan child) {
    if (child instanceof RowToColumnarExec conversion) {
      return conversion.child();
    }
    return supportsColumnar() && child.supportsColumnar() ? new ColumnarToRowExec(child) : child;
  }

  @Override
  public Seq<Attribute> output() {
    return output;
  }

  @Override
  public Seq<SparkPlan> children() {
    return children;
  }

  @Override
  public AttributeSet producedAttributes() {
    return outputSet();
  }

  @Override
  public SparkPlan withNewChildrenInternal(scala.collection.IndexedSeq<SparkPlan> others) {
    return new TupleScanExec(source, output, others);
  }

  @Override
  public SparkPlan withNewChildrenInternal(IndexedSeq<SparkPlan> others) {
    return new TupleScanExec(source, output, others);
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof TupleScanExec scan && elements().equals(scan.elements());
  }

  @Override
  public int hashCode() {
    return elements().hashCode();
  }

  /** The source is null in a copy that was sent to an executor. */
  @Override
  public List<Object> elements() {
    return Arrays.asList(source, output, children);
  }
}
