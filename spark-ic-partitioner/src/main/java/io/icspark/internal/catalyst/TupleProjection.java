package io.icspark.internal.catalyst;

import io.icspark.internal.expression.Formula;
import io.icspark.internal.plan.TupleTable;
import io.icspark.internal.util.Iterators;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.vectorized.ColumnarBatch;

/**
 * Some fields of the tuples that pass some filters.
 *
 * @param description the filters as Spark writes them, for EXPLAIN
 */
record TupleProjection(
    TupleSource source, List<Formula> filters, List<TupleTable.Field> fields, String description)
    implements RowSource {
  @Override
  public List<StructType> inputs() {
    return source.inputs();
  }

  @Override
  public JavaRDD<InternalRow> rows(
      List<Dataset<Row>> tables, int persistedInputs, StructType schema) {
    return table(tables, persistedInputs)
        .rows(fields)
        .mapPartitions(
            rows -> {
              UnsafeProjection encode = UnsafeProjection.create(schema);
              return Iterators.<InternalRow, InternalRow>mapNonNull(rows, encode::apply);
            });
  }

  JavaRDD<ColumnarBatch> batches(List<Dataset<Row>> tables, int persistedInputs) {
    return table(tables, persistedInputs).batches(fields);
  }

  private TupleTable table(List<Dataset<Row>> tables, int persistedInputs) {
    return new TupleTable(source.tuples(tables, persistedInputs).filter(filters));
  }

  @Override
  public String toString() {
    return source + description;
  }
}
