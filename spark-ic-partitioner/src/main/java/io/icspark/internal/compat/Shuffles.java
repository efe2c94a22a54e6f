package io.icspark.internal.compat;

import io.icspark.internal.util.Iterators;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.HashPartitioner;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.rdd.RDD;
import org.apache.spark.rdd.ShuffledRDD;
import org.apache.spark.shuffle.ShuffleHandle;
import org.apache.spark.shuffle.ShuffleReader;
import org.apache.spark.shuffle.sort.SortShuffleManager;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.UnsafeRowSerializer;
import scala.Product2;

/**
 * Shuffles of rows as bytes, as Spark SQL does it, whatever serializer the job uses. Every iterator
 * here reuses its row.
 */
public final class Shuffles {
  /** With fewer, Spark writes a file for each partition, and then copies them all into one. */
  private static final int PARTITIONS_FOR_ONE_WRITE = 201;

  private Shuffles() {}

  /** Sends each row to the partition that its key names. */
  public static JavaRDD<UnsafeRow> exchange(
      JavaPairRDD<Integer, UnsafeRow> rows, int fields, int partitions) {
    var dependency = dependency(rows, fields, Math.max(partitions, PARTITIONS_FOR_ONE_WRITE));
    ShuffleHandle handle = dependency.shuffleHandle();
    return TaskRDD.of(
        rows.context(),
        List.of(dependency),
        partitions,
        task -> List.of(),
        task -> read(handle, task, task + 1));
  }

  /** The same shuffle, to be read through {@link #read}. */
  public static ShuffleDependency<?, ?, ?> dependency(
      JavaPairRDD<Integer, UnsafeRow> rows, int fields, int partitions) {
    RDD<?> shuffled =
        new ShuffledRDD<Integer, UnsafeRow, UnsafeRow>(
                rows.rdd(),
                new HashPartitioner(partitions),
                Scala.tag(Integer.class),
                Scala.tag(UnsafeRow.class),
                Scala.tag(UnsafeRow.class))
            .setSerializer(new UnsafeRowSerializer(fields, null));
    return SparkMethod.DEPENDENCIES.<ShuffleDependency<?, ?, ?>>list(shuffled).get(0);
  }

  /** Reads partitions [from, to) in a task that depends on the shuffle. */
  @SuppressWarnings("deprecation") // Spark 4.3 prefers a method that older versions lack.
  public static Iterator<UnsafeRow> read(ShuffleHandle shuffle, int from, int to) {
    Executors.forgetMapOutputLocations(shuffle.shuffleId());
    TaskContext task = TaskContext.get();
    task.getLocalProperties()
        .setProperty(SortShuffleManager.FETCH_SHUFFLE_BLOCKS_IN_BATCH_ENABLED_KEY(), "true");
    ShuffleReader<Integer, UnsafeRow> reader =
        SparkEnv.get()
            .shuffleManager()
            .getReader(shuffle, from, to, task, task.taskMetrics().createTempShuffleReadMetrics());
    scala.collection.Iterator<Product2<Integer, UnsafeRow>> records = reader.read();
    return Iterators.generate(() -> records.hasNext() ? records.next()._2() : null);
  }
}
