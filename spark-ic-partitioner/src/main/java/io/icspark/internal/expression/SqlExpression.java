package io.icspark.internal.expression;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.SparkMethod;
import io.icspark.internal.compat.Trees;
import java.util.List;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.execution.datasources.LogicalRelation;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** A user's SQL text on the structs a, b, c and so on, resolved in the user's session. */
public final class SqlExpression {
  private final String text;
  private final DataType type;

  /** The text selected from an empty table of tuples. */
  private final Dataset<Row> selected;

  private SqlExpression(String text, DataType type, Dataset<Row> selected) {
    this.text = text;
    this.type = type;
    this.selected = selected;
  }

  /** Takes the schema of a table of tuples. */
  public static SqlExpression condition(SparkSession session, StructType tuples, String text) {
    DataType type = select(session, tuples, "condition", text).schema().fields()[0].dataType();
    require(
        type instanceof BooleanType || type instanceof NullType,
        "The condition '%s' must be true or false, but is %s; compare it with something",
        text,
        type.simpleString());
    return of(session, tuples, text, DataTypes.BooleanType);
  }

  /** The same for a number. Booleans count as 0 and 1. */
  public static SqlExpression score(SparkSession session, StructType tuples, String text) {
    DataType type = select(session, tuples, "expression", text).schema().fields()[0].dataType();
    require(
        type instanceof NumericType || type instanceof BooleanType || type instanceof NullType,
        "The expression '%s' must be a number, but is %s; cast it to double",
        text,
        type.simpleString());
    return of(session, tuples, text, DataTypes.DoubleType);
  }

  private static SqlExpression of(
      SparkSession session, StructType tuples, String text, DataType type) {
    return new SqlExpression(
        text,
        type,
        Catalyst.empty(session, tuples)
            .select(Catalyst.parse(session, text).cast(type).as("value")));
  }

  private static Dataset<Row> select(
      SparkSession session, StructType tuples, String role, String text) {
    require(text != null, "The %s must not be null", role);
    Dataset<Row> selected =
        Catalyst.analyze(
            () -> Catalyst.empty(session, tuples).select(Catalyst.parse(session, text).as("value")),
            "Cannot read the %s '%s' on the rows %s, whose columns are written as in a.%s"
                .formatted(
                    role,
                    text,
                    String.join(", ", tuples.fieldNames()),
                    ((StructType) tuples.fields()[0].dataType()).fieldNames()[0]));
    require(
        Catalyst.isRowByRow(selected),
        "The %s '%s' must give one value from one tuple, but has an aggregate, a window or a"
            + " generator; use it on toDF()",
        role,
        text);
    return selected;
  }

  /** The expression, for Spark to evaluate on a table of tuples. */
  public Column column() {
    return Catalyst.parse(selected.sparkSession(), text).cast(type);
  }

  /** The same for a score, with NaN for null. */
  public Column columnWithNaN() {
    return functions.coalesce(column(), functions.lit(Double.NaN));
  }

  /** The columns that it reads from the row in a slot. */
  public List<Integer> columns(int slot) {
    List<LogicalPlan> nodes = Trees.nodes(selected.queryExecution().analyzed()).toList();
    List<Attribute> structs = SparkMethod.OUTPUT.list(nodes.get(nodes.size() - 1));
    return nodes.subList(0, nodes.size() - 1).stream()
        .flatMap(node -> SparkMethod.EXPRESSIONS.<Expression>list(node).stream())
        .flatMap(expression -> Formula.columnsRead(expression, structs, slot).stream())
        .distinct()
        .toList();
  }

  /**
   * Null if it cannot run in the tuple loop. Spark's optimizer fixes the current time, so this is
   * first called when a result runs.
   */
  public @Nullable Formula formula() {
    LogicalPlan plan = selected.queryExecution().optimizedPlan();
    Expression value = (Expression) SparkMethod.OUTPUT.list(plan).get(0);
    for (boolean top = true; plan instanceof Project project; plan = project.child(), top = false) {
      List<Expression> columns = SparkMethod.EXPRESSIONS.list(project);
      // A lower projection holds shared subexpressions, and a random one must be drawn only once.
      if (!top && !columns.stream().allMatch(Expression::deterministic)) {
        return null;
      }
      value = Trees.inline(value, columns);
    }
    return plan instanceof LogicalRelation
        ? Formula.onStructs(value, SparkMethod.OUTPUT.list(plan))
        : null;
  }

  @Override
  public String toString() {
    return text;
  }
}
