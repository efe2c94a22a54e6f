package io.icspark.internal.catalyst;

import io.icspark.internal.plan.QueryPlanner;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.StructType;

/** Tuples that a filter or a projection can be pushed into. EXPLAIN shows its {@code toString}. */
public interface TupleSource {
  /** As {@link RowSource#inputs}. */
  List<StructType> inputs();

  /** Takes what {@link RowSource#rows} does. */
  QueryPlanner tuples(List<Dataset<Row>> tables, int persistedInputs);

  /** Whether the tuples are pairs of two tables. */
  boolean isAcross();
}
