package io.icspark.internal.plan;

import io.icspark.internal.compat.TaskRDD;
import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Forecast;
import io.icspark.internal.design.Loads;
import io.icspark.internal.design.Range;
import io.icspark.internal.design.Sample;
import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleCursor;
import io.icspark.internal.expression.SqlExpression;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.placement.shuffle.BucketStats;
import io.icspark.internal.plan.PlacedQuery.Stage;
import io.icspark.internal.reduce.Nearest;
import io.icspark.internal.reduce.matrix.MatrixRows;
import io.icspark.internal.util.Iterators;
import java.io.Serializable;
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
  /** A task tests its first so many tuples, and then about as many for each tripling. */
  private static final double SAMPLED_TUPLES = 100_000;

  private CostEstimator() {}

  public static Forecast of(QueryPlanner planner) {
    // A condition that cannot run in the loop would be evaluated on every tuple, so it is left out.
    List<SqlExpression> conditions = planner.query().conditions();
    List<SqlExpression> inLoop =
        conditions.stream().takeWhile(condition -> condition.formula() != null).toList();
    PlacedQuery placed =
        new QueryPlanner(planner.query().withConditions(inLoop, List.of()), planner.placements())
            .place(
                new QueryPlanner.Needs(
                    planner.input().allColumns(), false, true, null, false, null));
    Query query = placed.query();
    Placement placement = placed.placement();
    Allocation allocation = placement.allocation();
    List<Forecast.Note> notes =
        new ArrayList<>(List.of(new Forecast.Note("Workers", placement.workers().toString())));
    Forecast forecast =
        query.selections().isEmpty()
            ? Forecast.of(allocation)
            : Forecast.of(allocation, loads(placed, notes));
    if (inLoop.size() < conditions.size()) {
      notes.add(
          new Forecast.Note(
              "Not counted",
              "the conditions from "
                  + conditions.get(inLoop.size())
                  + " on, which run outside the loop"));
    }
    if (query.input().size() == 2) {
      notes.add(new Forecast.Note("Kernel", kernel(placement.jobs())));
      notes.add(new Forecast.Note("Results shuffled", resultTraffic(placement)));
      notes.add(new Forecast.Note("Matrix", MatrixRows.describe(placement)));
    }
    return forecast.on(data(placement), query.orderings(), notes);
  }

  /**
   * Where the design does not know how a selection falls, a job counts its tiles, and tests a
   * sample of their tuples.
   */
  private static Loads loads(PlacedQuery placed, List<Forecast.Note> notes) {
    Placement placement = placed.placement();
    Allocation allocation = placement.allocation();
    Query query = placed.query();
    int orderings = query.orderings();
    if (query.selections().stream().allMatch(selection -> selection.isProportional(allocation))) {
      return allocation
          .loads()
          .thinned(query.expectedFraction(placement.tuples() / (double) allocation.rows()));
    }
    JavaRDD<Count> counts =
        placed.run(
            new Stage<>(
                "count",
                WorkProfile.STORED,
                PlacedQuery.Timing.NONE,
                blocks -> List.of(count(blocks, orderings)).iterator()));
    List<Count> byTask = placement.jobs().collect("count the selected tuples", counts);
    double[] byWorker = new double[allocation.workers()];
    for (int task = 0; task < byTask.size(); task++) {
      byWorker[task / (byTask.size() / byWorker.length)] += byTask.get(task).passing;
    }
    if (byTask.stream().anyMatch(count -> count.tested > 0)) {
      double tested = byTask.stream().mapToDouble(count -> count.tested).sum();
      notes.add(
          new Forecast.Note(
              "Conditions",
              String.format(
                  Locale.ROOT,
                  "at most %,.0f tuples are tested, of which %,.0f are expected to pass",
                  tested * orderings,
                  Arrays.stream(byWorker).sum() * orderings)));
    }
    return Loads.of(byWorker, byTask.stream().anyMatch(count -> count.sampled));
  }

  /** A task's subsets. One of whose orderings only some pass a condition counts in part. */
  private static final class Count implements Serializable {
    double tested;
    double passing;
    boolean sampled;
  }

  private static Count count(Iterator<Block> blocks, int orderings) {
    Count count = new Count();
    blocks.forEachRemaining(
        block -> {
          if (!block.hasCondition()) {
            block
                .tiles()
                .forEachRemaining(
                    tile -> {
                      block.checkCancelled();
                      count.passing += tile.count();
                    });
            return;
          }
          // The share that is drawn falls as the tiles go by, so the sample stays small.
          double[] drawn = {1};
          long rows = block.rows();
          TupleCursor cursor =
              new TupleCursor(
                  block.withOnly(
                      Iterators.flatMap(
                          block.tiles(),
                          tile -> {
                            count.tested += tile.count();
                            drawn[0] = Math.min(1, SAMPLED_TUPLES / count.tested);
                            count.sampled |= drawn[0] < 1;
                            return drawn[0] == 1
                                ? List.of(tile).iterator()
                                : Iterators.mapNonNull(
                                    new Sample(drawn[0], 0).on(rows, tile.size()).tuplesIn(tile),
                                    Tile::single);
                          })));
          while (cursor.nextRun()) {
            count.passing += cursor.runLength() / drawn[0] / orderings;
          }
        });
    return count;
  }

  /** Asks an executor, since its JVM may have other options than the driver's. */
  private static String kernel(Jobs jobs) {
    return jobs.context().isLocal()
        ? Kernel.get().name
        : jobs.collect(
                "find the kernel",
                TaskRDD.of(
                    jobs.context(),
                    List.of(),
                    1,
                    task -> List.of(),
                    task -> List.of(Kernel.get().name).iterator()))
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
