package io.icspark.internal.compat;

import java.util.List;
import java.util.stream.Stream;
import org.apache.commons.lang3.reflect.MethodUtils;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.Alias$;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project$;
import scala.Option;

/** Reads and builds Catalyst trees, whose methods take and give {@code Seq}s. */
public final class Plans {
  private Plans() {}

  public static List<Attribute> output(LogicalPlan plan) {
    return SparkMethod.OUTPUT.list(plan);
  }

  public static List<Expression> expressions(LogicalPlan plan) {
    return SparkMethod.EXPRESSIONS.list(plan);
  }

  /** Every node of the expressions of this operator, but not of its children. */
  public static Stream<Expression> expressionNodes(LogicalPlan plan) {
    return expressions(plan).stream().flatMap(Trees::nodes);
  }

  public static LogicalPlan project(List<?> columns, LogicalPlan child) {
    return (LogicalPlan) SparkMethod.NEW_PROJECT.call(Project$.MODULE$, Scala.seq(columns), child);
  }

  public static Object alias(Expression value, String name) {
    return alias(value, name, NamedExpression.newExprId());
  }

  public static Object alias(Expression value, String name, ExprId id) {
    Object none = Scala.seq(List.of());
    return SparkMethod.NEW_ALIAS.call(Alias$.MODULE$, value, name, id, none, Option.empty(), none);
  }

  /** The plan as a DataFrame, in the session of another. */
  @SuppressWarnings("unchecked")
  public static Dataset<Row> dataFrame(Dataset<?> other, LogicalPlan plan) {
    // Spark 4 has moved this method to a subclass, and narrowed the type of its session.
    try {
      return (Dataset<Row>)
          MethodUtils.invokeStaticMethod(other.getClass(), "ofRows", other.sparkSession(), plan);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("Spark refuses the plan " + plan, e);
    }
  }
}
