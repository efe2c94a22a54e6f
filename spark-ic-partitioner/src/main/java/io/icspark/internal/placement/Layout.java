package io.icspark.internal.placement;

import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Grid;
import io.icspark.internal.design.Planner;
import io.icspark.internal.design.Stripes;
import io.icspark.internal.design.Subsets;
import io.icspark.internal.design.paper.Interweaved;
import io.icspark.internal.expression.RowConditions;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.placement.resources.Parallelism;
import io.icspark.internal.placement.resources.Resources;
import io.icspark.internal.placement.shuffle.IdOrderShuffle;
import io.icspark.internal.placement.shuffle.Router;
import io.icspark.internal.placement.shuffle.RowShuffle;
import io.icspark.internal.placement.shuffle.ShuffleSizing;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.util.Iterators;
import java.util.List;
import java.util.function.LongUnaryOperator;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/**
 * Shuffled rows, and a design on their positions.
 *
 * @param tuples how many the design divides among its workers
 */
public record Layout(
    RowShuffle shuffle, Allocation allocation, Parallelism.Workers workers, double tuples) {
  /** Shuffles the input by hashed id, with these columns of the wanted rows. This evaluates it. */
  public static RowShuffle evaluate(
      Input input, List<List<Integer>> columns, RowConditions wanted) {
    Jobs jobs = new Jobs(input.session());
    String description = "read and shuffle the rows";
    int sides = input.tables().size();
    return jobs.run(
        description,
        () -> {
          List<JavaRDD<UnsafeRow>> rows =
              IntStream.range(0, sides)
                  .mapToObj(side -> shuffleRows(input, side, columns.get(side), wanted))
                  .toList();
          int mapTasks = rows.stream().mapToInt(JavaRDD::getNumPartitions).sum();
          int buckets =
              ShuffleSizing.firstBuckets(input.workers(), Resources.of(input.session()), mapTasks);
          return RowShuffle.write(
              jobs,
              description,
              () -> rows,
              new Router.Hashed(buckets, sides),
              IntStream.range(0, sides).mapToObj(side -> describeIds(input, side)).toList());
        });
  }

  private static JavaRDD<UnsafeRow> shuffleRows(
      Input input, int side, List<Integer> columns, RowConditions wanted) {
    JavaRDD<UnsafeRow> all = input.tables().get(side).shuffleRows(columns);
    if (!wanted.canExclude(side)) {
      return all;
    }
    return all.mapPartitions(
        rows -> {
          Predicate<InternalRow> test = wanted.wanted(side, columns);
          return Iterators.mapNonNull(
              rows, row -> test.test(ShuffleRow.payload(row, columns.size())) ? row : null);
        });
  }

  /** Divides all the tuples of the hashed rows. This may shuffle them again. */
  static Layout of(Input input, RowShuffle hashed, Parallelism.Workers workers) {
    Jobs jobs = new Jobs(input.session());
    long rows = hashed.stats().rows();
    int count = workers.count();
    double tuples = tuples(hashed, input.size());
    if (input.interweaved() && rows >= input.size()) {
      Interweaved design = new Interweaved(rows, input.size(), count);
      return new Layout(
          IdOrderShuffle.write(jobs, input.tableAt(0), hashed, design), design, workers, tuples);
    }
    RowShuffle shuffle = compacted(jobs, hashed, input.size(), count);
    LongUnaryOperator boundary = shuffle.stats()::nearestBoundary;
    Allocation design =
        input.isAcross()
            ? new Grid(
                shuffle.positions(0).length(), shuffle.positions(1).length(), count, boundary)
            : Planner.best(rows, input.size(), count, boundary);
    return new Layout(shuffle, design, workers, tuples);
  }

  /** Gives each of the hashed rows to one worker. */
  static Layout inStripes(Input input, RowShuffle hashed, Parallelism.Workers workers) {
    RowShuffle shuffle = compacted(new Jobs(input.session()), hashed, 1, workers.count());
    Stripes stripes =
        Stripes.of(hashed.stats().rows(), workers.count(), shuffle.stats()::nearestBoundary);
    return new Layout(shuffle, stripes, workers, tuples(hashed, input.size()));
  }

  static double tuples(RowShuffle rows, int size) {
    return rows.sides() == 2
        ? (double) rows.positions(0).length() * (double) rows.positions(1).length()
        : Subsets.approximateCount(rows.stats().rows(), size);
  }

  private static RowShuffle compacted(Jobs jobs, RowShuffle hashed, int size, int workers) {
    int mapTasks = hashed.dependency().rdd().getNumPartitions();
    long bytes = hashed.stats().bytes(0, hashed.stats().buckets());
    if (!ShuffleSizing.needsCompaction(hashed.bucketsPerSide(), mapTasks, bytes, size, workers)) {
      return hashed;
    }
    return RowShuffle.write(
        jobs,
        "compact the shuffle's blocks",
        () -> hashed.scan(jobs, workers),
        new Router.Hashed(ShuffleSizing.buckets(workers), hashed.sides()),
        hashed.buckets().idColumns());
  }

  private static String describeIds(Input input, int side) {

    return "column '" + input.tables().get(side).idName() + "'" + input.describeSide(side);
  }
}
