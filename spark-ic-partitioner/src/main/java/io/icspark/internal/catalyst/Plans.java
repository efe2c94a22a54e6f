package io.icspark.internal.catalyst;

import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.SparkMethod;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Alias$;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project$;
import org.apache.spark.sql.catalyst.types.DataTypeUtils$;
import org.apache.spark.sql.types.StructType;
import scala.Option;

/** Reads and builds Catalyst trees, whose methods take and give {@code Seq}s. */
final class Plans {
  private Plans() {}

  static List<Attribute> output(LogicalPlan plan) {
    return SparkMethod.OUTPUT.list(plan);
  }

  static List<Expression> expressions(LogicalPlan plan) {
    return SparkMethod.EXPRESSIONS.list(plan);
  }

  static LogicalPlan project(List<?> columns, LogicalPlan child) {
    return (LogicalPlan) SparkMethod.NEW_PROJECT.call(Project$.MODULE$, Scala.seq(columns), child);
  }

  static Object alias(Expression value, String name) {
    return alias(value, name, NamedExpression.newExprId());
  }

  static Object alias(Expression value, String name, ExprId id) {
    Object none = Scala.seq(List.of());
    return SparkMethod.NEW_ALIAS.call(Alias$.MODULE$, value, name, id, none, Option.empty(), none);
  }

  /** The projection on top gives Spark something to rename when the result is joined to itself. */
  static LogicalPlan scan(Operation operation, StructType schema, List<LogicalPlan> children) {
    List<Attribute> output = SparkMethod.TO_ATTRIBUTES.list(DataTypeUtils$.MODULE$, schema);
    TupleScan scan = new TupleScan(operation, Scala.seq(output), Scala.seq(children), 0);
    return project(
        output.stream().map(column -> alias(column, column.name())).toList(),
        InputPruning.prune(scan, output));
  }
}
