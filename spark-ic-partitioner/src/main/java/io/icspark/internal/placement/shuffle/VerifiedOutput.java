package io.icspark.internal.placement.shuffle;

import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.table.IdKind;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.util.Iterators;
import java.util.List;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.codegen.UnsafeRowWriter;

/** What some tasks gave once. Reading it again gives the same bytes, or aborts. */
public record VerifiedOutput(RowShuffle shuffle) {
  /** Runs the tasks, and spreads their arrays over some buckets. */
  public static VerifiedOutput of(
      Jobs jobs, String description, JavaRDD<byte[]> output, int buckets) {
    JavaRDD<UnsafeRow> rows =
        output.mapPartitions(
            arrays -> {
              long[] sequence = {TaskContext.getPartitionId()};
              return Iterators.mapNonNull(
                  arrays, bytes -> row((int) (sequence[0]++ % buckets), bytes));
            });
    return new VerifiedOutput(
        RowShuffle.write(
            jobs, description, () -> List.of(rows), new Router.Preset(buckets), List.of()));
  }

  /** The arrays in no particular order, in no more tasks than there are buckets. */
  public JavaRDD<byte[]> read(int tasks) {
    return shuffle.read(
        tasks,
        (rows, from, to) -> Iterators.mapNonNull(rows, row -> row.getBinary(ShuffleRow.PAYLOAD)));
  }

  private static UnsafeRow row(int bucket, byte[] bytes) {
    UnsafeRowWriter writer = new UnsafeRowWriter(ShuffleRow.FIELDS, bytes.length + Long.BYTES);
    writer.reset();
    writer.write(ShuffleRow.SORT_KEY, ShuffleRow.sortKey(bucket, 0) | IdKind.NUMBER.code());
    writer.write(ShuffleRow.PAYLOAD, bytes);
    return writer.getRow();
  }
}
