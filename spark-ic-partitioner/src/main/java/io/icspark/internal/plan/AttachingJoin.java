package io.icspark.internal.plan;

import static org.apache.spark.sql.functions.col;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.reduce.AttachedColumn;
import io.icspark.internal.table.Table;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.StructType;

/** Joins input columns to a result, from the placed rows, so that the input is not read again. */
public final class AttachingJoin {
  private AttachingJoin() {}

  public static JavaRDD<InternalRow> of(
      JavaRDD<InternalRow> result,
      StructType schema,
      List<AttachedColumn> columns,
      Placement placement) {
    Dataset<Row> joined =
        Table.byPosition(
                Catalyst.dataFrame(placement.input().session(), "result", schema, result.rdd()))
            .withColumn("order", functions.monotonically_increasing_id());
    for (int id = 0; id < schema.size(); id++) {
      int idColumn = id;
      List<Integer> own =
          IntStream.range(0, columns.size())
              .filter(i -> columns.get(i).idColumn() == idColumn)
              .boxed()
              .toList();
      if (!own.isEmpty()) {
        joined =
            joined
                .join(
                    rows(placement, columns, own, schema.size()), Table.at(id).equalTo(col("key")))
                .drop("key");
      }
    }
    // A result in one partition, as top's is, keeps its order.
    Dataset<Row> ordered =
        result.getNumPartitions() == 1
            ? joined.repartition(1).sortWithinPartitions("order")
            : joined;
    Column[] output =
        IntStream.range(0, schema.size() + columns.size())
            .mapToObj(Table::at)
            .toArray(Column[]::new);
    return placement.jobs().rows("attach the columns", ordered.select(output));
  }

  /** One side's ids as {@code key}, and some of the columns, named by their place in the result. */
  private static Dataset<Row> rows(
      Placement placement, List<AttachedColumn> columns, List<Integer> chosen, int firstPlace) {
    int side = columns.get(chosen.get(0)).side();
    List<Integer> ordinals =
        new ArrayList<>(List.of(placement.input().tables().get(side).idColumn()));
    List<String> names = new ArrayList<>(List.of("key"));
    for (int i : chosen) {
      ordinals.add(columns.get(i).ordinal());
      names.add("c" + (firstPlace + i));
    }
    return placement.table(side, ordinals).toDF(names.toArray(String[]::new));
  }
}
