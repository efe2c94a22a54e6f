package io.icspark.internal.plan;

import io.icspark.internal.kernel.Threshold;
import io.icspark.internal.metric.Scorer;
import io.icspark.internal.metric.Scoring;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Parallelism;
import io.icspark.internal.plan.PlacedQuery.Stage;
import io.icspark.internal.reduce.AttachedColumn;
import io.icspark.internal.reduce.Nearest;
import io.icspark.internal.reduce.NearestUpdate;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.util.Iterators;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * A query, its score and the options that hold for every result.
 *
 * @param bars the scores that count as selected, or null for all of them, undefined ones included
 * @param attached the names of the input columns to carry into a result
 */
public record ScoredQuery(
    QueryPlanner planner, Scoring scoring, @Nullable Threshold bars, List<String> attached) {
  public ScoredQuery(QueryPlanner planner, Scoring scoring) {
    this(planner, scoring, null, List.of());
  }

  public Input input() {
    return planner.input();
  }

  public ScoredQuery scoredBy(Scoring other) {
    return new ScoredQuery(planner, other, bars, attached);
  }

  public ScoredQuery between(Threshold more) {
    return new ScoredQuery(planner, scoring, bars == null ? more : bars.and(more), attached);
  }

  public ScoredQuery attaching(List<String> names) {
    names.forEach(name -> AttachedColumn.check(input(), name));
    return new ScoredQuery(
        planner,
        scoring,
        bars,
        Stream.concat(attached.stream(), names.stream()).distinct().toList());
  }

  /** A DataFrame that is planned by its first action. */
  public Dataset<Row> result(Reduction reduction) {
    return lazily(reduction, columns -> plan(reduction, columns));
  }

  /** The result of {@link Nearest}, from an earlier one and the pairs that the changes affect. */
  public Dataset<Row> updated(Dataset<Row> previous, int k) {
    UpdatePlanner update = new UpdatePlanner(planner, previous, k, bars != null);
    Reduction afresh = Nearest.of(input(), k);
    return lazily(afresh, columns -> planUpdate(update, afresh, columns));
  }

  private JavaRDD<InternalRow> planUpdate(
      UpdatePlanner update, Reduction afresh, List<AttachedColumn> columns) {
    NearestUpdate attempt = update.firstAttempt(() -> on(update.probed()).result(afresh));
    if (attempt == null) {
      return plan(afresh, columns);
    }
    while (true) {
      JavaRDD<InternalRow> rows =
          on(planner.select(attempt.selection())).plan(attempt.reduction(input()), columns);
      attempt = attempt.next();
      if (attempt == null) {
        return rows;
      }
    }
  }

  /** The same score and bars for other tuples, with nothing attached. */
  public ScoredQuery on(QueryPlanner tuples) {
    return new ScoredQuery(tuples, scoring, bars, List.of());
  }

  private Dataset<Row> lazily(
      Reduction reduction, Function<List<AttachedColumn>, JavaRDD<InternalRow>> plan) {
    List<AttachedColumn> columns = AttachedColumn.of(input(), reduction.schema(), attached);
    StructType schema = reduction.schema();
    for (AttachedColumn column : columns) {
      schema = schema.add(column.field());
    }
    return planner.lazily(reduction.name(), schema, () -> plan.apply(columns));
  }

  /** Places and checks the rows, which runs jobs, and returns the stages that give the result. */
  private JavaRDD<InternalRow> plan(Reduction reduction, List<AttachedColumn> columns) {
    List<List<Integer>> scored = scoring.columns(input());
    List<List<Integer>> needed =
        input()
            .bySide(
                side ->
                    Stream.concat(
                        scored.get(side).stream(),
                        columns.stream()
                            .filter(c -> c.side() == side)
                            .map(AttachedColumn::ordinal)));
    boolean everyRow = reduction.scope() == Reduction.Scope.EVERY_ROW;
    boolean matrix = reduction.scope() == Reduction.Scope.WHOLE_MATRIX;
    PlacedQuery placed =
        planner.place(
            new QueryPlanner.Needs(
                needed, everyRow, scoring.hasKernel(), scoring.outsideTheLoop()));
    Scorer scorer =
        scoring.prepare(new Scoring.Request(placed.placement(), placed.wanted(), matrix));
    Reducer<?> reducer = reduction.reducer().apply(placed.placement(), scorer);
    Reducer<?> whole = columns.isEmpty() ? reducer : reducer.attaching(columns);
    Threshold within = matrix ? null : bars;
    return whole != null
        ? reduce(placed, reduction.name(), scorer, within, whole)
        : AttachingJoin.of(
            reduce(placed, reduction.name(), scorer, within, reducer),
            reduction.schema(),
            columns,
            placed.placement());
  }

  private static <P> JavaRDD<InternalRow> reduce(
      PlacedQuery placed,
      String name,
      Scorer scorer,
      @Nullable Threshold bars,
      Reducer<P> reducer) {
    Stage<P> stage =
        new Stage<>(
            name,
            scorer.kernel(),
            scorer.profile().plus(reducer.profile()),
            Stream.concat(scorer.dependencies().stream(), reducer.dependencies().stream()).toList(),
            blocks ->
                reducer.reduce(
                    Iterators.map(
                        scorer.openAll(blocks),
                        block -> bars == null ? block : block.between(bars))));
    Parallelism.Tasks tasks = placed.tasks(stage);
    return reducer.merge(placed.run(stage, tasks), tasks.cores());
  }
}
