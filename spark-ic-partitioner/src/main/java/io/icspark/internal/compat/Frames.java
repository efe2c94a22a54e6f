package io.icspark.internal.compat;

import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;

/** Steps between DataFrames and the stages that compute them. */
public final class Frames {
  private Frames() {}

  /** Plans a DataFrame, which with adaptive execution runs its shuffles. The row is reused. */
  public static JavaRDD<InternalRow> rows(Dataset<?> frame) {
    return frame.queryExecution().toRdd().toJavaRDD();
  }

  /**
   * The same rows, which any number of queries can read without running the frame's shuffles again.
   * What comes after its last shuffle does run again.
   */
  public static Dataset<Row> shared(Dataset<Row> frame) {
    return Catalyst.dataFrame(
        frame.sparkSession(), "shared rows", frame.schema(), rows(frame).rdd());
  }
}
