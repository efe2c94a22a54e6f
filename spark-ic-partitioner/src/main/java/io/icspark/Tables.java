package io.icspark;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.compat.LinkCheck;
import io.icspark.internal.reshape.LongTable;
import io.icspark.internal.reshape.WideTable;
import io.icspark.internal.table.Table;
import java.util.Arrays;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/**
 * Turns wide and long tables into the rows that {@link Tuples} pairs up: an {@code id}, and its
 * {@code values} as an array of doubles, with null where a value is absent. Booleans count as 0 and
 * 1.
 *
 * <p>Results are lazy. The first action shuffles the values, and none passes through the driver. A
 * row may have up to 10,000,000 values.
 */
public final class Tables {
  private Tables() {}

  /**
   * One row per column, with its name as the id, and its values in the order of the table's rows.
   *
   * @param columns by default, every numeric or boolean column
   */
  public static Dataset<Row> byColumns(Dataset<?> table, String... columns) {
    requireBatch(table, "byColumns");
    require(columns != null, "The columns must not be null");
    return WideTable.ofColumns(table, WideTable.choose(table, Arrays.asList(columns)));
  }

  /**
   * One row per id, with a value for each distinct key of the table, in ascending order of the
   * keys. A null id or key, or a repeated (id, key), fails the action.
   */
  public static Dataset<Row> fromLong(Dataset<?> table, String id, String key, String value) {
    requireBatch(table, "fromLong");
    return new LongTable(new Table(table, id), key, value).rows();
  }

  private static void requireBatch(Dataset<?> table, String method) {
    LinkCheck.require(Tables.class);
    require(table != null, "The Dataset must not be null");
    require(
        !table.isStreaming(),
        "%s needs all the rows, but they are a stream; use foreachBatch on each batch",
        method);
  }
}
