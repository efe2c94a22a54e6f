package io.icspark.internal.catalyst;

import io.icspark.internal.compat.PlanNode;
import io.icspark.internal.compat.Plans;
import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.SparkMethod;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Statistics;
import org.apache.spark.sql.catalyst.types.DataTypeUtils$;
import org.apache.spark.sql.types.StructType;
import scala.Option;
import scala.collection.immutable.IndexedSeq;
import scala.collection.immutable.Seq;
import scala.math.BigInt;

/** An operation as a logical plan. */
public final class TupleScan extends LogicalPlan implements PlanNode<LogicalPlan> {
  final Operation operation;

  /** How many input columns {@link InputPruning} has replaced, so that it reaches a fixed point. */
  final Integer prunedColumns;

  private final Seq<Attribute> output;
  private final Seq<LogicalPlan> children;

  public TupleScan(
      Operation operation,
      scala.collection.Seq<Attribute> output,
      scala.collection.Seq<LogicalPlan> children,
      Integer prunedColumns) {
    this.operation = operation;
    this.prunedColumns = prunedColumns;
    this.output = Scala.seq(Scala.<Attribute>list(output));
    this.children = Scala.seq(Scala.<LogicalPlan>list(children));
  }

  /** The projection on top gives Spark something to rename when the result is joined to itself. */
  public static LogicalPlan of(Operation operation, StructType schema, List<LogicalPlan> children) {
    List<Attribute> output = SparkMethod.TO_ATTRIBUTES.list(DataTypeUtils$.MODULE$, schema);
    TupleScan scan = new TupleScan(operation, Scala.seq(output), Scala.seq(children), 0);
    return Plans.project(
        output.stream().map(column -> Plans.alias(column, column.name())).toList(),
        InputPruning.prune(scan, output));
  }

  @Override
  public Seq<Attribute> output() {
    return output;
  }

  @Override
  public Seq<LogicalPlan> children() {
    return children;
  }

  /** Inputs are read by position, so only {@link InputPruning} may drop their columns. */
  @Override
  public AttributeSet references() {
    return inputSet();
  }

  @Override
  public AttributeSet producedAttributes() {
    return outputSet();
  }

  /** A result may have n² rows, so it must never be chosen for a broadcast. */
  @Override
  public Statistics stats() {
    return new Statistics(
        BigInt.apply(Long.MAX_VALUE), Option.empty(), Statistics.apply$default$3(), false);
  }

  @Override
  public LogicalPlan withNewChildrenInternal(scala.collection.IndexedSeq<LogicalPlan> others) {
    return new TupleScan(operation, output, others, prunedColumns);
  }

  @Override
  public LogicalPlan withNewChildrenInternal(IndexedSeq<LogicalPlan> others) {
    return new TupleScan(operation, output, others, prunedColumns);
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof TupleScan scan && elements().equals(scan.elements());
  }

  @Override
  public int hashCode() {
    return elements().hashCode();
  }

  @Override
  public List<Object> elements() {
    return List.of(operation, output, children, prunedColumns);
  }
}
