package io.icspark.internal.expression;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.Plans;
import io.icspark.internal.compat.Trees;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.execution.datasources.LogicalRelation;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** A user's condition or score: SQL on the structs a, b, c and so on. */
public record SqlExpression(ResolvedExpression resolved) {
  /** Takes the schema of a table of tuples. */
  public static SqlExpression condition(SparkSession session, StructType tuples, String text) {
    DataType type = resolve(session, tuples, "condition", text, value -> value).type();
    require(
        type instanceof BooleanType || type instanceof NullType,
        "The condition '%s' must be true or false, but is %s; compare it with something",
        text,
        type.simpleString());
    return new SqlExpression(
        resolve(session, tuples, "condition", text, value -> value.cast(DataTypes.BooleanType)));
  }

  /** The same for a number. Booleans count as 0 and 1. */
  public static SqlExpression score(SparkSession session, StructType tuples, String text) {
    DataType type = resolve(session, tuples, "expression", text, value -> value).type();
    require(
        type instanceof NumericType || type instanceof BooleanType || type instanceof NullType,
        "The expression '%s' must be a number, but is %s; cast it to double",
        text,
        type.simpleString());
    return new SqlExpression(
        resolve(session, tuples, "expression", text, value -> value.cast(DataTypes.DoubleType)));
  }

  private static ResolvedExpression resolve(
      SparkSession session,
      StructType tuples,
      String role,
      String text,
      UnaryOperator<Column> cast) {
    require(text != null, "The %s must not be null", role);
    return ResolvedExpression.of(
        Catalyst.empty(session, tuples),
        text,
        () -> cast.apply(Catalyst.parse(session, text)),
        "Cannot read the %s '%s' on the rows %s, whose columns are written as in a.%s"
            .formatted(
                role,
                text,
                String.join(", ", tuples.fieldNames()),
                ((StructType) tuples.fields()[0].dataType()).fieldNames()[0]));
  }

  /** Its expressions as the user wrote them, which only a query plan may be able to evaluate. */
  public Stream<Formula> parts() {
    return resolved.trees().map(tree -> Formula.bound(tree, resolved.inputs()));
  }

  /** Null if it cannot run in the tuple loop. Each call fixes the current time anew. */
  public @Nullable Formula formula() {
    LogicalPlan plan = resolved.onEmptyTable().queryExecution().optimizedPlan();
    Expression value = Plans.output(plan).get(0);
    for (boolean top = true; plan instanceof Project project; plan = project.child()) {
      List<Expression> columns = Plans.expressions(project);
      // A lower projection holds shared subexpressions, and a random one must be drawn only once.
      if (!top && !columns.stream().allMatch(Expression::deterministic)) {
        return null;
      }
      value = Trees.inline(value, columns);
      top &= value instanceof Attribute;
    }
    return plan instanceof LogicalRelation ? Formula.onStructs(value, Plans.output(plan)) : null;
  }

  @Override
  public String toString() {
    return resolved.toString();
  }
}
