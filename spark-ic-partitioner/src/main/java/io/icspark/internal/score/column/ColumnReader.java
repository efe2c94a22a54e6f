package io.icspark.internal.score.column;

import io.icspark.internal.expression.RowConditions;
import io.icspark.internal.placement.Inspections;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.score.Missing;
import io.icspark.internal.table.ShuffleRow;
import java.io.Serializable;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/**
 * Reads the values of placed rows.
 *
 * @param columns the column of each table
 * @param shipped for each table, the columns that its payloads hold
 * @param wanted the rows that fail these are never read
 */
public record ColumnReader<V>(
    List<? extends ScoredColumn<V>> columns,
    List<List<Integer>> shipped,
    Missing missing,
    RowConditions wanted)
    implements Serializable, Inspections.Cached<ColumnStats> {
  @Override
  public ColumnStats compute(Placement placement) {
    return ColumnStats.collect(placement, this);
  }

  /** Returns null if the row is to be skipped. */
  public @Nullable V read(int side, UnsafeRow row) {
    ScoredColumn<V> column = columns.get(side);
    List<Integer> fields = shipped.get(side);
    UnsafeRow payload = ShuffleRow.payload(row, fields.size());
    int field = fields.indexOf(column.ordinal());
    return payload.isNullAt(field)
        ? column.readNull(ShuffleRow.id(row), missing)
        : column.read(payload, field, ShuffleRow.id(row), missing);
  }
}
