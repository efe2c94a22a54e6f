package io.icspark.cli.input;

import static io.icspark.internal.util.Checks.require;
import static org.apache.spark.sql.functions.col;

import io.icspark.cli.input.csv.NumberStyle;
import io.icspark.internal.reshape.WideTable;
import java.util.HashSet;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.DataTypes;

/** Makes each compared column a row. Its id is its name, or else its position from 1. */
final class Transposition {
  private static final int MAX_ROWS = 10_000_000;

  private Transposition() {}

  /** The table's ids must be its row numbers. */
  static InputTable of(InputTable table) {
    require(
        !table.rows().schema().fields()[1].dataType().equals(DataTypes.BinaryType),
        "--by-columns compares columns of numbers; leave it out for a binary column");
    require(
        table.count() <= MAX_ROWS,
        "--by-columns takes up to %s rows, but there are %s; use a sample of them",
        MAX_ROWS,
        table.count());
    List<String> names = table.hasArrays() ? List.of() : table.names();
    require(
        new HashSet<>(names).size() == names.size(),
        "--by-columns uses the columns' names as ids, but some repeat; rename them");
    Dataset<Row> rows = table.rows().toDF("row", "v");
    String length = table.isDense() ? "size(v)" : "coalesce(v.size, size(v.values))";
    Row lengths =
        rows.selectExpr(
                "coalesce(min(" + length + "), 0)", "coalesce(max(" + length + "), 0)", "count(v)")
            .first();
    require(
        lengths.getInt(0) == lengths.getInt(1) && lengths.getLong(2) == table.count(),
        "--by-columns needs a vector of one length in every row, but they have from %s to %s values",
        lengths.getInt(0),
        lengths.getInt(1));

    int width = lengths.getInt(1);
    Dataset<Row> columns =
        table.isDense()
            ? dense(rows, names.isEmpty() ? ColumnSelection.numbered(width) : names)
            : sparse(rows, width, table.count());
    String description = table.description() + ", with each other";
    return new InputTable(columns, width, List.of(), false, description);
  }

  private static Dataset<Row> dense(Dataset<Row> rows, List<String> names) {
    // Spark reads Parquet files in order of size, and --against needs both tables' rows in step.
    Dataset<Row> columns = WideTable.ofArrays(rows.orderBy("row").select("v"), names);
    return names.stream().allMatch(NumberStyle::isPlainInteger)
        ? columns.withColumn("id", col("id").cast("long"))
        : columns;
  }

  /** Sparse rows may have millions of columns, so these stay sparse too. */
  private static Dataset<Row> sparse(Dataset<Row> rows, int width, long height) {
    Dataset<Row> entries =
        rows.selectExpr("row", "v.indices", "posexplode(v.values) as (at, value)")
            .selectExpr("bigint(coalesce(indices[at], at)) as id", "int(row) as position", "value");
    return SparseRows.of(entries, width, height).withColumn("id", col("id").plus(1));
  }
}
