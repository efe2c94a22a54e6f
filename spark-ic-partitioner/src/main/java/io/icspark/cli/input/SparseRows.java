package io.icspark.cli.input;

import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.expr;

import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/** Gathers a matrix's entries into sparse vectors. */
final class SparseRows {
  private SparseRows() {}

  /**
   * Gives (id, values) for every id below {@code rows}, even one with no entry.
   *
   * @param entries (id, position, value), counting from 0, with no place given twice
   */
  static Dataset<Row> of(Dataset<Row> entries, long rows, long length) {
    Dataset<Row> filled =
        entries
            .groupBy("id")
            .agg(expr("sort_array(collect_list(struct(position, value)))").as("cells"));
    String vector =
        "named_struct('type', tinyint(0), 'size', "
            + length
            + ", 'indices', coalesce(cells.position, array()), 'values', coalesce(cells.value, array()))";
    return entries
        .sparkSession()
        .range(rows)
        .join(filled, new String[] {"id"}, "left")
        .select(col("id"), expr(vector).as(InputTable.VALUES));
  }
}
