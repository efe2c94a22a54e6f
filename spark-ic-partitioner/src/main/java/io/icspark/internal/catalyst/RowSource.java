package io.icspark.internal.catalyst;

import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;

/** What a physical node computes. Its {@code toString} is what EXPLAIN shows. */
public interface RowSource {
  /** The schemas of the children, whose columns are matched by position. */
  List<StructType> inputs();

  /**
   * May run jobs. The tables of the first, persisted inputs are empty. Gives {@code UnsafeRow}s.
   */
  JavaRDD<InternalRow> rows(List<Dataset<Row>> tables, int persistedInputs, StructType schema);
}
