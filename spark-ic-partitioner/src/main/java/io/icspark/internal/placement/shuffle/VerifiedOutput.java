package io.icspark.internal.placement.shuffle;

import io.icspark.internal.compat.TaskRDD;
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
public record VerifiedOutput(Jobs jobs, RowShuffle shuffle) {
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
        jobs,
        RowShuffle.write(jobs, description, List.of(rows), new Router.Preset(buckets), List.of()));
  }

  public long bytes() {
    return shuffle.stats().bytes(0, shuffle.stats().buckets());
  }

  /** The arrays in no particular order, in no more tasks than there are buckets. */
  public JavaRDD<byte[]> read(int tasks) {
    BucketReader reader = shuffle.buckets();
    long buckets = reader.stats().buckets();
    return TaskRDD.of(
        jobs.context(),
        List.of(shuffle.dependency()),
        tasks,
        task -> List.of(),
        task ->
            Iterators.mapNonNull(
                reader.read((int) (buckets * task / tasks), (int) (buckets * (task + 1) / tasks)),
                row -> row.getBinary(ShuffleRow.PAYLOAD)));
  }

  private static UnsafeRow row(int bucket, byte[] bytes) {
    UnsafeRowWriter writer = new UnsafeRowWriter(ShuffleRow.FIELDS, bytes.length + Long.BYTES);
    writer.reset();
    writer.write(ShuffleRow.SORT_KEY, ShuffleRow.sortKey(bucket, 0) | IdKind.NUMBER.code());
    writer.write(ShuffleRow.PAYLOAD, bytes);
    return writer.getRow();
  }
}
