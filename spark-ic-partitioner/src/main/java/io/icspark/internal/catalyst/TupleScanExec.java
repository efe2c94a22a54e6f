package io.icspark.internal.catalyst;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.DeferredRDD;
import io.icspark.internal.compat.Scala;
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
import org.apache.spark.sql.execution.SparkPlan;
import org.apache.spark.sql.types.StructType;
import scala.collection.immutable.IndexedSeq;
import scala.collection.immutable.Seq;

/**
 * An operation as a physical plan. Its children are the inputs that are not persisted.
 *
 * <p>It has no {@code CodegenSupport}: its rows come from an RDD, and Spark's {@code InputAdapter}
 * already generates the loop over them for the operators above.
 */
public final class TupleScanExec extends SparkPlan implements PlanNode<SparkPlan> {
  private static final long serialVersionUID = 1;

  private final transient Operation operation;
  private final transient SparkSession session = SparkSession.active();
  private final Seq<Attribute> output;
  private final Seq<SparkPlan> children;

  public TupleScanExec(
      Operation operation,
      scala.collection.Seq<Attribute> output,
      scala.collection.Seq<SparkPlan> children) {
    this.operation = operation;
    this.output = Scala.seq(Scala.<Attribute>list(output));
    this.children = Scala.seq(Scala.<SparkPlan>list(children));
  }

  @Override
  public RDD<InternalRow> doExecute() {
    return new DeferredRDD<>(
        session.sparkContext(),
        () -> {
          List<Dataset<Row>> tables =
              IntStream.range(0, operation.inputs().size()).mapToObj(this::table).toList();
          return operation.run(tables, persistedInputs()).queryExecution().toRdd().toJavaRDD();
        });
  }

  private int persistedInputs() {
    return operation.inputs().size() - Scala.list(children).size();
  }

  private Dataset<Row> table(int input) {
    StructType schema = operation.inputs().get(input);
    if (input < persistedInputs()) {
      return Catalyst.empty(session, schema);
    }
    // The child's own schema says which columns pruning has made null.
    SparkPlan child = Scala.<SparkPlan>list(children).get(input - persistedInputs());
    return Catalyst.dataFrame(session, "input", child.schema(), child.execute())
        .toDF(schema.fieldNames());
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
    return new TupleScanExec(operation, output, others);
  }

  @Override
  public SparkPlan withNewChildrenInternal(IndexedSeq<SparkPlan> others) {
    return new TupleScanExec(operation, output, others);
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof TupleScanExec scan && elements().equals(scan.elements());
  }

  @Override
  public int hashCode() {
    return elements().hashCode();
  }

  /** The operation is null in a copy that was sent to an executor. */
  @Override
  public List<Object> elements() {
    return Arrays.asList(operation, output, children);
  }
}
