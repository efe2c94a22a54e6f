package io.icspark.internal.reduce.matrix;

import io.icspark.internal.placement.Placement;
import java.io.Serializable;
import java.util.Iterator;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;

/** What becomes of a matrix's rows. A task is given some consecutive ones, in order. */
public interface RowSink extends Serializable {
  Iterator<InternalRow> accept(Iterator<MatrixRow> rows, MatrixLayout layout);

  /** Whether the rows of two tables must be in id order too. Those of one table always are. */
  default boolean needsIdOrder() {
    return false;
  }

  /** Each task's rows start at a multiple of this. */
  default int rowsPerUnit(MatrixLayout layout) {
    return 1;
  }

  default long maxRowsPerTask(MatrixLayout layout) {
    return Long.MAX_VALUE;
  }

  /** Runs on the driver, and may run jobs. */
  default JavaRDD<InternalRow> finish(
      JavaRDD<InternalRow> output, Placement placement, MatrixLayout layout) {
    return output;
  }
}
