package io.icspark.internal.placement;

import static io.icspark.internal.util.Checks.require;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.expr;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.SparkMethod;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.AnalysisException;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.Generate;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Window;

/**
 * A user's SQL expression on one row of a table.
 *
 * @param reads the ordinals of the columns that it uses
 */
record RowExpression(String text, List<Integer> reads) {
  /**
   * Resolves the text against the schema alone, since persisted rows have nothing else.
   *
   * @param noColumn the start of an error, which says that the text names no column
   */
  static RowExpression of(Dataset<?> data, String text, String noColumn) {
    LogicalPlan plan = analyze(Catalyst.empty(data.sparkSession(), data.schema()), text, noColumn);
    List<LogicalPlan> nodes = new ArrayList<>();
    for (List<LogicalPlan> next = List.of(plan);
        !next.isEmpty();
        next = SparkMethod.CHILDREN.list(next.get(0))) {
      nodes.add(next.get(0));
    }
    require(
        nodes.stream()
            .noneMatch(n -> n instanceof Aggregate || n instanceof Window || n instanceof Generate),
        "The expression '%s' must give one value from one row, but has an aggregate, a window or a"
            + " generator; compute it in the table first",
        text);
    List<Attribute> columns = SparkMethod.OUTPUT.list(nodes.get(nodes.size() - 1));
    return new RowExpression(
        text,
        IntStream.range(0, columns.size())
            .filter(
                i -> nodes.stream().anyMatch(node -> node.references().contains(columns.get(i))))
            .boxed()
            .toList());
  }

  private static LogicalPlan analyze(Dataset<Row> empty, String text, String noColumn) {
    try {
      return empty.select(expr(text).as(text)).queryExecution().analyzed();
    } catch (Exception e) { // Spark's own exceptions are checked, but undeclared.
      if (e instanceof AnalysisException mistake) {
        throw new IllegalArgumentException(
            noColumn + ", or mend it as a SQL expression: " + mistake.getSimpleMessage(), e);
      }
      throw e;
    }
  }

  /** Adds the value as a last column, named by the text. */
  Dataset<Row> appendTo(Dataset<?> data) {
    // Renaming drops the table's aliases, which could change what a name such as doc.emb means.
    return data.toDF(data.columns()).select(col("*"), expr(text).as(text));
  }
}
