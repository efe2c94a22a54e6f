package io.icspark.internal.catalyst;

import io.icspark.internal.compat.Frames;
import java.util.List;
import java.util.Set;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** What a logical plan node computes. */
public interface Operation extends RowSource {
  /** Whether an input column matters to a query that uses these fields of the output's structs. */
  default boolean reads(int input, String column, Set<String> usedFields) {
    return true;
  }

  /** How many of the first children need not run, because their rows are persisted. */
  default int persistedInputs(SparkSession session) {
    return 0;
  }

  /** May run jobs. The tables of inputs that were persisted at planning time are empty. */
  Dataset<Row> run(List<Dataset<Row>> tables, int persistedInputs);

  @Override
  default JavaRDD<InternalRow> rows(
      List<Dataset<Row>> tables, int persistedInputs, StructType schema) {
    return Frames.rows(run(tables, persistedInputs));
  }

  /** Null unless its rows are tuples, with one struct for each slot. */
  default @Nullable TupleSource asTuples() {
    return null;
  }
}
