package io.icspark.internal.plan;

import io.icspark.internal.compat.TaskRDD;
import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Forecast;
import io.icspark.internal.design.Loads;
import io.icspark.internal.design.Range;
import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleCursor;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.placement.shuffle.BucketStats;
import io.icspark.internal.plan.PlacedQuery.Stage;
import io.icspark.internal.reduce.Nearest;
import io.icspark.internal.reduce.matrix.MatrixRows;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;

/** Predicts a query's cost from the sizes of its shuffled rows. */
public final class CostEstimator {
  private CostEstimator() {}

  public static Forecast of(QueryPlanner planner) {
    PlacedQuery placed = planner.place(QueryPlanner.Needs.of(planner.input().allColumns()));
    Query query = placed.query();
    Placement placement = placed.placement();
    Allocation allocation = placement.allocation();
    Forecast forecast =
        query.selections().isEmpty()
            ? Forecast.of(allocation)
            : Forecast.of(allocation, loads(placed));
    List<Forecast.Note> notes =
        new ArrayList<>(List.of(new Forecast.Note("Workers", placement.workers().toString())));
    if (query.input().size() == 2) {
      notes.add(new Forecast.Note("Kernel", kernel(placement.jobs())));
      notes.add(new Forecast.Note("Results shuffled", resultTraffic(placement)));
      notes.add(new Forecast.Note("Matrix", MatrixRows.describe(placement)));
    }
    return forecast.on(data(placement), query.orderings(), notes);
  }

  /** Where the design does not know how a selection falls, a job counts it. */
  private static Loads loads(PlacedQuery placed) {
    Placement placement = placed.placement();
    Allocation allocation = placement.allocation();
    Query query = placed.query();
    int orderings = query.orderings();
    if (query.selections().stream().allMatch(selection -> selection.isProportional(allocation))) {
      return allocation
          .loads()
          .thinned(query.expectedFraction(placement.tuples() / (double) allocation.rows()));
    }
    JavaRDD<Double> counts =
        placed.run(
            new Stage<>(
                "count",
                WorkProfile.STORED,
                blocks -> List.of(count(blocks, orderings)).iterator()));
    List<Double> byTask = placement.jobs().collect("count the selected tuples", counts);
    double[] byWorker = new double[allocation.workers()];
    for (int task = 0; task < byTask.size(); task++) {
      byWorker[task / (byTask.size() / byWorker.length)] += byTask.get(task);
    }
    return Loads.of(byWorker, false);
  }

  /** Counts subsets. One of whose orderings only some pass a condition counts in part. */
  private static double count(Iterator<Block> blocks, int orderings) {
    double count = 0;
    while (blocks.hasNext()) {
      Block block = blocks.next();
      if (block.hasCondition()) {
        long passed = 0;
        for (TupleCursor cursor = new TupleCursor(block); cursor.nextRun(); ) {
          passed += cursor.runLength();
        }
        count += (double) passed / orderings;
      } else {
        for (Iterator<Tile> tiles = block.tiles(); tiles.hasNext(); block.checkCancelled()) {
          count += tiles.next().count();
        }
      }
    }
    return count;
  }

  /** Asks an executor, since its JVM may have other options than the driver's. */
  private static String kernel(Jobs jobs) {
    return jobs.context().isLocal()
        ? Kernel.get().name()
        : jobs.collect(
                "find the kernel",
                TaskRDD.of(
                    jobs.context(),
                    List.of(),
                    1,
                    task -> List.of(),
                    task -> List.of(Kernel.get().name()).iterator()))
            .get(0);
  }

  /** Each worker sends about one partial result for each left row that it holds. */
  private static String resultTraffic(Placement placement) {
    long leftRows = placement.positions(0).to();
    long lists =
        shares(placement)
            .flatMap(List::stream)
            .mapToLong(r -> Math.max(0, Math.min(r.to(), leftRows) - r.from()))
            .sum();
    return String.format(
        Locale.ROOT,
        "for nearest(k), about %,d lists, or k x %,.3f MB%s",
        lists,
        (double) lists * Nearest.SHUFFLED_BYTES_PER_NEIGHBOR / 1e6,
        placement.input().tableAt(1).hasTextIds() ? " and the ids' text" : "");
  }

  private static Forecast.Data data(Placement placement) {
    BucketStats stats = placement.store().stats();
    List<String> columns =
        placement.input().tables().stream()
            .flatMap(t -> Arrays.stream(t.schema().fieldNames()))
            .toList();
    return new Forecast.Data(
        columns,
        stats.bytes(0, stats.buckets()),
        shares(placement).mapToLong(stats::bytes).max().orElse(0));
  }

  private static Stream<List<Range>> shares(Placement placement) {
    return IntStream.range(0, placement.allocation().workers())
        .mapToObj(placement.allocation()::share);
  }
}
