package io.icspark.internal.rdd;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.compat.Scala;
import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Range;
import io.icspark.internal.design.Tile;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Sorted;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import org.apache.spark.TaskContext;
import scala.Tuple2;
import scala.runtime.AbstractFunction2;

/** Turns a partition that holds a worker's share into the tuples that the worker owns. */
public final class WorkerTuples<K, V>
    extends AbstractFunction2<
        Object, scala.collection.Iterator<Tuple2<K, V>>, scala.collection.Iterator<List<V>>>
    implements Serializable {
  private static final long serialVersionUID = 1;

  private final Allocation allocation;

  public WorkerTuples(Allocation allocation) {
    this.allocation = allocation;
  }

  @Override
  public scala.collection.Iterator<List<V>> apply(
      Object partition, scala.collection.Iterator<Tuple2<K, V>> received) {
    int worker = (Integer) partition;
    List<Tuple2<K, V>> rows = new ArrayList<>();
    Scala.javaIterator(received).forEachRemaining(rows::add);
    rows.sort(Comparator.comparingLong(WorkerTuples::position));
    long[] positions = rows.stream().mapToLong(WorkerTuples::position).toArray();
    checkEachOnce(positions, allocation.share(worker));
    List<V> values = rows.stream().map(Tuple2::_2).toList();
    return Scala.iterator(
        Iterators.flatMap(allocation.tiles(worker), tile -> tuplesIn(tile, positions, values)));
  }

  private void checkEachOnce(long[] positions, List<Range> share) {
    String rule = "Each row from 0 to " + (allocation.rows() - 1) + " must be a key exactly once";
    for (int i = 1; i < positions.length; i++) {
      require(positions[i - 1] != positions[i], "%s, but %s is repeated", rule, positions[i]);
    }
    int next = 0;
    for (Range range : share) {
      for (long row = range.from(); row < range.to(); row++, next++) {
        require(
            next < positions.length && positions[next] == row, "%s, but %s is missing", rule, row);
      }
    }
  }

  private static <V> Iterator<List<V>> tuplesIn(Tile tile, long[] positions, List<V> values) {
    Tile local = tile.renumber(position -> Sorted.floor(positions, position - 1) + 1L);
    Iterator<long[]> indexes = Objects.requireNonNull(local).tuples();
    TaskContext task = TaskContext.get();
    return Iterators.mapNonNull(
        indexes,
        next -> {
          // Spark notices a cancellation only while a task reads its input, and that has ended.
          task.killTaskIfInterrupted();
          // Every serializer takes an ArrayList, and it may hold nulls.
          List<V> tuple = new ArrayList<>(next.length);
          for (long index : next) {
            tuple.add(values.get((int) index));
          }
          return tuple;
        });
  }

  private static long position(Tuple2<?, ?> row) {
    return ((Number) row._1()).longValue();
  }
}
