package io.icspark.internal.table;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.expression.ResolvedExpression;
import java.util.List;
import java.util.regex.Pattern;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.jspecify.annotations.Nullable;

/**
 * What is scored of each of a table's rows: a column, or an expression on the row.
 *
 * @param name the column's name, or the name that the expression's value gets
 */
public record ScoredValue(String name, @Nullable ResolvedExpression expression) {
  private static final Pattern WORD = Pattern.compile("\\w*");

  /** A lone word is always a name, although SQL gives a value to some, such as user. */
  public static ScoredValue of(Table table, String text) {
    if (text == null || WORD.matcher(text).matches() || table.has(text)) {
      return new ScoredValue(table.schema().fields()[table.column(text)].name(), null);
    }
    SparkSession session = table.data().sparkSession();
    // Against the schema alone, since persisted rows have nothing else.
    return new ScoredValue(
        text,
        ResolvedExpression.of(
            Catalyst.empty(session, table.schema()),
            text,
            () -> Catalyst.parse(session, text),
            Table.noColumn(table.data(), text) + ", or mend it as a SQL expression"));
  }

  public static ScoredValue of(Table table, Column column) {
    require(column != null, "The column must not be null");
    String name = freeName(table, column.toString());
    return of(
        table,
        ResolvedExpression.of(
            table.source(), name, () -> column, "Cannot score the column " + column));
  }

  /** Takes the plan that {@link ResolvedExpression} describes. */
  public static ScoredValue of(Table table, LogicalPlan selected) {
    String name = freeName(table, selected.schema().fieldNames()[0]);
    return of(table, ResolvedExpression.of(table.data().sparkSession(), name, selected));
  }

  private static ScoredValue of(Table table, ResolvedExpression value) {
    return value.isColumn()
        ? new ScoredValue(table.schema().fieldNames()[value.reads().get(0)], null)
        : new ScoredValue(value.toString(), value);
  }

  private static String freeName(Table table, String name) {
    return table.has(name) ? freeName(table, "(" + name + ")") : name;
  }

  /** The ordinals of the table's columns that it reads. */
  public List<Integer> reads(Table table) {
    return expression == null ? List.of(table.column(name)) : expression.reads();
  }
}
