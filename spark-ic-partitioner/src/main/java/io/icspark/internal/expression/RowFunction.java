package io.icspark.internal.expression;

import java.io.Serializable;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/** A deterministic formula of one row. Each task must have its own copy. */
public final class RowFunction implements Serializable {
  private final Expression bound;
  private transient @Nullable UnsafeProjection projection;

  /** For rows that hold these of their table's columns. */
  public RowFunction(Formula formula, List<Integer> shipped) {
    bound = formula.onRowOf(shipped);
  }

  /** The value may be a view of the row, or of a buffer that the next call reuses. */
  public @Nullable Object apply(InternalRow row) {
    return bound.eval(row);
  }

  /** The value as the only field of a row, which the next call reuses. */
  public UnsafeRow asRow(InternalRow row) {
    projection = projection == null ? UnsafeProjection.create(bound) : projection;
    return projection.apply(row);
  }

  public DataType type() {
    return bound.dataType();
  }
}
