package io.icspark.internal.placement;

import static io.icspark.internal.util.Checks.require;
import static org.apache.spark.sql.functions.col;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.SparkMethod;
import io.icspark.internal.compat.Trees;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;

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
    Dataset<Row> selected =
        Catalyst.analyze(
            () ->
                Catalyst.empty(data.sparkSession(), data.schema())
                    .select(Catalyst.parse(data.sparkSession(), text).as(text)),
            noColumn + ", or mend it as a SQL expression");
    List<LogicalPlan> nodes = Trees.nodes(selected.queryExecution().analyzed()).toList();
    require(
        Catalyst.isRowByRow(selected),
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

  /** Adds the value as a last column, named by the text. */
  Dataset<Row> appendTo(Dataset<?> data) {
    // Renaming drops the table's aliases, which could change what a name such as doc.emb means.
    return data.toDF(data.columns())
        .select(col("*"), Catalyst.parse(data.sparkSession(), text).as(text));
  }
}
