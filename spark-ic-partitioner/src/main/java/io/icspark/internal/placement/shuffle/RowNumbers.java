package io.icspark.internal.placement.shuffle;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.DeferredRDD;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.table.Table;
import io.icspark.internal.util.Iterators;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Numbers a table's rows from 0, in the order of one evaluation. */
public final class RowNumbers {
  /** monotonically_increasing_id puts the partition above this many bits of a row's index. */
  private static final int INDEX_BITS = 33;

  private RowNumbers() {}

  /** A user's table, whose rows are numbered if it has no id. */
  public static Table tableOf(Dataset<?> data, @Nullable String id) {
    return id == null ? Table.numbered(data, name -> appendedTo(data, name)) : new Table(data, id);
  }

  /** A copy with the numbers as a last column. The first action on it evaluates the table. */
  private static Dataset<Row> appendedTo(Dataset<?> table, String name) {
    SparkSession session = table.sparkSession();
    StructType schema = table.schema().add(name, DataTypes.LongType, false);
    return Catalyst.dataFrame(
        session,
        "numbered rows",
        schema,
        new DeferredRDD<>(session.sparkContext(), () -> numbered(table)));
  }

  private static JavaRDD<InternalRow> numbered(Dataset<?> table) {
    Jobs jobs = new Jobs(table.sparkSession());
    int last = table.schema().size();
    Table marked =
        new Table(
            Table.byPosition(table).withColumn("id", functions.monotonically_increasing_id()),
            last);
    String description = "number the rows";
    JavaRDD<UnsafeRow> rows = jobs.run(description, () -> marked.shuffleRows(marked.allColumns()));
    int partitions = Math.max(1, jobs.run(description, rows::getNumPartitions));
    RowShuffle shuffle =
        RowShuffle.write(
            jobs, description, () -> List.of(rows), new InInputOrder(partitions), List.of());
    BucketStats stats = shuffle.stats();
    return shuffle.read(
        partitions,
        (placed, from, to) -> {
          long[] next = {stats.start(from)};
          return Iterators.mapNonNull(
              placed,
              row -> {
                UnsafeRow payload = ShuffleRow.payload(row, last + 1);
                payload.setLong(last, next[0]++);
                return payload;
              });
        });
  }

  /** A bucket for each partition, so that a row's position is its number. */
  private record InInputOrder(int buckets) implements Router.ById {
    @Override
    public long sortKey(int side, Id id) {
      return ShuffleRow.sortKey((int) (id.number() >>> INDEX_BITS), (int) (id.number() >>> 1));
    }
  }
}
