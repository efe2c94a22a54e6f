package io.icspark.internal.placement.shuffle;

import io.icspark.internal.compat.Shuffles;
import io.icspark.internal.compat.TaskRDD;
import io.icspark.internal.design.Range;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.placement.resources.Resources;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.util.Iterators;
import java.io.Serializable;
import java.util.Iterator;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.shuffle.ShuffleHandle;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.codegen.UnsafeRowWriter;
import scala.Tuple2;

/**
 * Rows that have been evaluated once and written to their buckets.
 *
 * <p>Each map task also writes its tally, to a partition after the buckets. So the {@link
 * BucketStats} describe exactly the output that Spark kept, which an accumulator would not.
 */
public record RowShuffle(
    ShuffleDependency<?, ?, ?> dependency, Router router, BucketReader buckets) {
  /** One task adds up the tallies of this many map tasks, and the driver adds up those sums. */
  public static final int TALLIES_PER_TASK = 64;

  /**
   * Runs the job that evaluates each side's {@link ShuffleRow}s. Planning them may run jobs too,
   * which get the same description.
   */
  public static RowShuffle write(
      Jobs jobs,
      String description,
      Supplier<List<JavaRDD<UnsafeRow>>> rows,
      Router router,
      List<String> idColumns) {
    List<JavaRDD<UnsafeRow>> sides = jobs.run(description, rows);
    JavaPairRDD<Integer, UnsafeRow> routed = route(sides.get(0), 0, router);
    for (int side = 1; side < sides.size(); side++) {
      routed = routed.union(route(sides.get(side), side, router));
    }
    int buckets = router.buckets();
    int tallyTasks = tallyTasks(jobs.run(description, routed::getNumPartitions));
    var dependency = Shuffles.dependency(routed, ShuffleRow.FIELDS, buckets + tallyTasks);
    ShuffleHandle handle = dependency.shuffleHandle();
    JavaRDD<byte[]> sums =
        TaskRDD.of(
            jobs.context(),
            List.of(dependency),
            tallyTasks,
            task -> List.of(),
            task -> List.of(addTallies(handle, buckets, task)).iterator());
    BucketStats.Tally total = new BucketStats.Tally(buckets);
    jobs.collect(description, sums).forEach(total::add);
    return new RowShuffle(dependency, router, new BucketReader(handle, total.finish(), idColumns));
  }

  public static int tallyTasks(int mapTasks) {
    return Math.max(1, (mapTasks + TALLIES_PER_TASK - 1) / TALLIES_PER_TASK);
  }

  public BucketStats stats() {
    return buckets.stats();
  }

  public int sides() {
    return buckets.idColumns().size();
  }

  public int bucketsPerSide() {
    return stats().buckets() / sides();
  }

  public Range positions(int side) {
    return new Range(
        stats().start(side * bucketsPerSide()), stats().start((side + 1) * bucketsPerSide()));
  }

  /** For each side, every row once, verified, wherever Spark likes to run the tasks. */
  public List<JavaRDD<UnsafeRow>> scan(Jobs jobs, int workers) {
    int count = bucketsPerSide();
    int tasks = ShuffleSizing.scanTasks(count, workers, Resources.of(jobs.session()));
    return IntStream.range(0, sides())
        .mapToObj(side -> read(side * count, count, tasks, (rows, from, to) -> rows))
        .toList();
  }

  /** Gives what a task makes of the rows of some buckets. */
  public interface Body<T> extends Serializable {
    Iterator<T> run(Iterator<UnsafeRow> rows, int fromBucket, int toBucket);
  }

  /** Tasks that each read a run of all the buckets. They are no more than the buckets. */
  public <T> JavaRDD<T> read(int tasks, Body<T> body) {
    return read(0, stats().buckets(), tasks, body);
  }

  private <T> JavaRDD<T> read(int first, long count, int tasks, Body<T> body) {
    BucketReader reader = buckets;
    return TaskRDD.of(
        dependency.rdd().context(),
        List.of(dependency),
        tasks,
        task -> List.of(),
        task -> {
          int from = first + (int) (count * task / tasks);
          int to = first + (int) (count * (task + 1) / tasks);
          return body.run(reader.read(from, to), from, to);
        });
  }

  private static JavaPairRDD<Integer, UnsafeRow> route(
      JavaRDD<UnsafeRow> input, int side, Router router) {
    return input.mapPartitionsToPair(
        rows -> {
          BucketStats.Tally tally = new BucketStats.Tally(router.buckets());
          Iterator<Tuple2<Integer, UnsafeRow>> routed =
              Iterators.mapNonNull(
                  rows,
                  row -> {
                    ShuffleRow.setSortKey(row, router.sortKey(side, row));
                    tally.add(ShuffleRow.bucket(row), row);
                    return new Tuple2<>(ShuffleRow.bucket(row), row);
                  });
          int partition = router.buckets() + TaskContext.getPartitionId() / TALLIES_PER_TASK;
          return Iterators.concat(
              routed, () -> List.of(new Tuple2<>(partition, toRow(tally))).iterator());
        });
  }

  private static UnsafeRow toRow(BucketStats.Tally tally) {
    UnsafeRowWriter writer = new UnsafeRowWriter(ShuffleRow.FIELDS);
    writer.reset();
    writer.write(ShuffleRow.PAYLOAD, tally.encode());
    return writer.getRow();
  }

  private static byte[] addTallies(ShuffleHandle handle, int buckets, int task) {
    BucketStats.Tally total = new BucketStats.Tally(buckets);
    Shuffles.read(handle, buckets + task, buckets + task + 1)
        .forEachRemaining(row -> total.add(row.getBinary(ShuffleRow.PAYLOAD)));
    return total.encode();
  }
}
