package io.icspark.internal.python;

import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.reduce.matrix.MatrixLayout;
import io.icspark.internal.reduce.matrix.MatrixRow;
import io.icspark.internal.reduce.matrix.MatrixRows;
import io.icspark.internal.reduce.matrix.RowSink;
import io.icspark.internal.table.Input;
import io.icspark.internal.util.Iterators;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Iterator;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * The matrix for NumPy: each row's id, and its scores as little-endian doubles. A symmetric
 * matrix's rows start at the diagonal.
 */
public record PackedRows(boolean symmetric) implements RowSink {
  /** A task's result is copied several times, in heaps that are 1 GB by default. */
  private static final long BYTES_PER_TASK = 16 << 20;

  public static Reduction of(Input input, boolean symmetric) {
    return MatrixRows.of(
        "matrix",
        new StructType().add("a", input.tableAt(0).idType()).add("scores", DataTypes.BinaryType),
        new PackedRows(symmetric));
  }

  @Override
  public long maxRowsPerTask(MatrixLayout layout) {
    return Math.max(1, BYTES_PER_TASK / Double.BYTES / Math.max(1, layout.width()));
  }

  @Override
  public Iterator<InternalRow> accept(Iterator<MatrixRow> rows, MatrixLayout layout) {
    return Iterators.mapNonNull(
        rows,
        row -> {
          int first = symmetric ? (int) row.place() : 0;
          ByteBuffer bytes = ByteBuffer.allocate((row.width() - first) * Double.BYTES);
          bytes
              .order(ByteOrder.LITTLE_ENDIAN)
              .asDoubleBuffer()
              .put(row.values(), row.start() + first, row.width() - first);
          return Reducer.row(row.id(), bytes.array());
        });
  }
}
