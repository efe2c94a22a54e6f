package io.icspark.internal.expression;

import static io.icspark.internal.util.Checks.require;
import static org.apache.spark.sql.functions.lit;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.Plans;
import io.icspark.internal.compat.Trees;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Generate;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Window;
import org.apache.spark.sql.catalyst.trees.TreePattern;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * A user's expression on the columns of a table, with its functions, views and random seeds fixed
 * as they were when it was given. It applies to any table that starts with the same columns.
 *
 * @param inputs the columns of the table, as its {@link #trees} refer to them
 * @param steps each may use those before it. The last is the expression's value.
 */
public record ResolvedExpression(
    String text, SparkSession session, List<Attribute> inputs, List<Alias> steps) {

  /**
   * Resolves a column against a table.
   *
   * @param mistake the start of the error if Spark cannot
   */
  public static ResolvedExpression of(
      Dataset<?> table, String text, Supplier<Column> value, String mistake) {
    Dataset<Row> selected =
        Catalyst.analyze(() -> table.where(lit(true)).select(value.get().as(text)), mistake);
    return of(table.sparkSession(), text, selected.queryExecution().analyzed());
  }

  /** Takes the analysed plan of {@code table.where(true).select(expression)}. */
  public static ResolvedExpression of(SparkSession session, String text, LogicalPlan selected) {
    List<Alias> steps = new ArrayList<>();
    steps.add((Alias) Plans.alias(Plans.output(selected).get(0), text));
    LogicalPlan node = selected;
    for (; !(node instanceof Filter); node = Trees.children(node).get(0)) {
      require(
          !(node instanceof Aggregate || node instanceof Window || node instanceof Generate),
          "The expression '%s' must give one value from one row or tuple, but has an aggregate, a window or a"
              + " generator; compute it in the table first, or on toDF()",
          text);
      steps.addAll(
          0,
          Plans.expressions(node).stream()
              .filter(Alias.class::isInstance)
              .map(Alias.class::cast)
              .toList());
    }
    return new ResolvedExpression(text, session, Plans.output(node), List.copyOf(steps));
  }

  public DataType type() {
    return steps.get(steps.size() - 1).dataType();
  }

  Stream<Expression> trees() {
    return steps.stream().map(Alias::child);
  }

  /** The ordinals of the columns that it uses. */
  public List<Integer> reads() {
    return IntStream.range(0, inputs.size())
        .filter(i -> trees().anyMatch(tree -> tree.references().contains(inputs.get(i))))
        .boxed()
        .toList();
  }

  /** Whether it is a column of the table and nothing more. */
  public boolean isColumn() {
    return trees().allMatch(Attribute.class::isInstance);
  }

  public boolean isDeterministic() {
    return trees().allMatch(Expression::deterministic);
  }

  /** Whether the same rows will give the same value tomorrow. */
  public boolean dependsOnlyOnItsRows() {
    return isDeterministic()
        && trees()
            .noneMatch(
                tree ->
                    tree.containsPattern(TreePattern.CURRENT_LIKE())
                        || tree.containsPattern(TreePattern.PLAN_EXPRESSION()));
  }

  /** Adds the value as a last column, named by the text. */
  public Dataset<Row> appendTo(Dataset<?> table) {
    LogicalPlan plan = table.queryExecution().analyzed();
    List<Attribute> own = Plans.output(plan);
    for (int i : reads()) {
      Attribute input = inputs.get(i);
      if (!input.exprId().equals(own.get(i).exprId())) {
        plan =
            withColumn(
                plan, Plans.output(plan), Plans.alias(own.get(i), input.name(), input.exprId()));
      }
    }
    for (int i = 0; i < steps.size(); i++) {
      plan = withColumn(plan, i == steps.size() - 1 ? own : Plans.output(plan), steps.get(i));
    }
    return Plans.dataFrame(table, plan);
  }

  /** The value alone, on a table with no rows. */
  Dataset<Row> onEmptyTable() {
    StructType schema =
        new StructType(
            inputs.stream()
                .map(c -> new StructField(c.name(), c.dataType(), c.nullable(), c.metadata()))
                .toArray(StructField[]::new));
    Dataset<Row> all = appendTo(Catalyst.empty(session, schema));
    LogicalPlan plan = all.queryExecution().analyzed();
    return Plans.dataFrame(
        all, Plans.project(List.of(Plans.output(plan).get(inputs.size())), plan));
  }

  private static LogicalPlan withColumn(LogicalPlan plan, List<Attribute> kept, Object added) {
    return Plans.project(Stream.concat(kept.stream(), Stream.of(added)).toList(), plan);
  }

  /** Equal texts differ once a function or a view that they name has been replaced. */
  @Override
  public boolean equals(Object other) {
    return other instanceof ResolvedExpression that
        && text.equals(that.text)
        && (steps.equals(that.steps) || canonical().equals(that.canonical()));
  }

  private List<List<Expression>> canonical() {
    return Trees.nodes((LogicalPlan) onEmptyTable().queryExecution().analyzed().canonicalized())
        .map(Plans::expressions)
        .toList();
  }

  @Override
  public int hashCode() {
    return text.hashCode();
  }

  @Override
  public String toString() {
    return text;
  }
}
