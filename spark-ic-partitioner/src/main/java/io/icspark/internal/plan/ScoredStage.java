package io.icspark.internal.plan;

import io.icspark.internal.exec.Remainder;
import io.icspark.internal.exec.SymmetryCheck;
import io.icspark.internal.metric.MeritRange;
import io.icspark.internal.plan.PlacedQuery.Stage;
import io.icspark.internal.reduce.Partial;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.score.RowPoints;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.search.prune.Regions;
import io.icspark.internal.select.RegionSelector;
import io.icspark.internal.util.Iterators;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/**
 * The stage that scores a placed query's blocks and gives them to a reducer.
 *
 * @param listed whether the tuples are a list that a first pass has made, which a trial would have
 *     to make again
 */
record ScoredStage(
    PlacedQuery placed,
    String name,
    Scorer scorer,
    @Nullable SymmetryCheck check,
    MeritRange range,
    boolean listed) {
  <P> JavaRDD<InternalRow> reduce(Reducer<P> reducer) {
    Stage<P> stage = stage(reducer);
    return reducer.merge(placed.run(stage), placed.tasks(stage, Remainder.everything()).cores());
  }

  JavaRDD<InternalRow> resume(Reducer<Partial> reducer, ResumableRun run) {
    Stage<Partial> stage = stage(reducer);
    return reducer.merge(
        run.complete(placed, (inPieces, remainder) -> inPieces.run(stage, remainder)),
        placed.tasks(stage, Remainder.everything()).cores());
  }

  private <P> Stage<P> stage(Reducer<P> reducer) {
    return new Stage<>(
        name,
        scorer.kernel(),
        scorer.profile().plus(reducer.profile()),
        listed || reducer.loader() != null
            ? PlacedQuery.Timing.NONE
            : PlacedQuery.Timing.measured(scorer.profile().secondsPerTuple()),
        reducer.minTasks(),
        Stream.concat(scorer.dependencies().stream(), reducer.dependencies().stream()).toList(),
        reducer.loader(),
        regions(reducer),
        consumer(scorer, range, check, reducer));
  }

  private @Nullable RegionSelector regions(Reducer<?> reducer) {
    RowPoints points = scorer.points();
    // A range or a condition may exclude a row's nearest partners.
    int nearest =
        range.isUnbounded() && placed.query().selections().isEmpty() ? reducer.nearest() : 0;
    return points == null
        ? null
        : RegionSelector.of(
            placed.placement(),
            points,
            new Regions.Reach(points.metric().squaredRadius(range.least), nearest));
  }

  /** Static, so that the tasks' closure does not hold the placement. */
  private static <P> PlacedQuery.BlockConsumer<P> consumer(
      Scorer scorer, MeritRange range, @Nullable SymmetryCheck check, Reducer<P> reducer) {
    return blocks ->
        reducer.reduce(
            Iterators.mapNonNull(
                blocks, block -> new ScoredBlock(scorer.open(block), range, check)));
  }
}
