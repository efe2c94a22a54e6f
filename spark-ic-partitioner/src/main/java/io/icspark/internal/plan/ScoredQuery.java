package io.icspark.internal.plan;

import static io.icspark.internal.util.Checks.require;
import static java.util.Objects.requireNonNull;

import io.icspark.internal.checkpoint.Checkpoint;
import io.icspark.internal.exec.SymmetryCheck;
import io.icspark.internal.expression.SqlExpression;
import io.icspark.internal.metric.MeritRange;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.placement.Arrangement;
import io.icspark.internal.reduce.AttachedColumn;
import io.icspark.internal.reduce.Listing;
import io.icspark.internal.reduce.Nearest;
import io.icspark.internal.reduce.Partial;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.score.Scoring;
import io.icspark.internal.score.column.Metrics;
import io.icspark.internal.score.function.ExpressionScoring;
import io.icspark.internal.select.Selection;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.ScoredValue;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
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
 * @param score what the user has asked for, in words
 * @param range the scores that count as selected, or null for all of them, undefined ones included
 * @param attached the names of the input columns to carry into a result
 * @param checkpoint where finished work is saved, or null
 */
public record ScoredQuery(
    QueryPlanner planner,
    Scoring scoring,
    String score,
    @Nullable ScoreRange range,
    List<String> attached,
    @Nullable Checkpoint checkpoint) {
  public ScoredQuery(QueryPlanner planner, Scoring scoring, String score) {
    this(planner, scoring, score, null, List.of(), null);
  }

  /** Takes what is scored of each table. */
  public static ScoredQuery byMetric(
      QueryPlanner planner, List<ScoredValue> values, Metrics.Named metric) {
    metric.requireSize(planner.input().size());
    QueryPlanner scored = planner.scoring(values);
    List<String> names = values.stream().map(ScoredValue::name).toList();
    return new ScoredQuery(
        scored,
        metric.metric().on(scored.input(), names),
        metric.text() + " of " + names.stream().distinct().collect(Collectors.joining(" and ")));
  }

  public static ScoredQuery byExpression(QueryPlanner planner, SqlExpression expression) {
    return new ScoredQuery(
        planner, new ExpressionScoring(expression, false), expression.toString());
  }

  public Input input() {
    return planner.input();
  }

  public ScoredQuery scoredBy(Scoring other) {
    return new ScoredQuery(planner, other, score, range, attached, checkpoint);
  }

  /** The same score and range for other tuples, with nothing attached. */
  public ScoredQuery on(QueryPlanner tuples) {
    return new ScoredQuery(tuples, scoring, score, range, List.of(), checkpoint);
  }

  public ScoredQuery checkpointedIn(String directory) {
    require(
        !input().interweaved(),
        "A checkpoint goes by the hashes of the ids, and the paper's design by their order; leave design(\"ic\") out");
    return checkpointed(Checkpoint.of(input().session(), directory));
  }

  public ScoredQuery checkpointed(@Nullable Checkpoint other) {
    return new ScoredQuery(planner, scoring, score, range, attached, other);
  }

  /** For a result of several queries, which share its checkpoint: any but the first. */
  public ScoredQuery inLaterQuery() {
    return checkpointed(checkpoint == null ? null : checkpoint.forLaterQuery());
  }

  public ScoredQuery between(double low, double high) {
    ScoreRange more = new ScoreRange(low, high);
    require(low <= high, "low must be at most high, but %s is above %s; swap them", low, high);
    return new ScoredQuery(
        planner, scoring, score, range == null ? more : range.and(more), attached, checkpoint);
  }

  public ScoredQuery attaching(List<String> names) {
    names.forEach(name -> AttachedColumn.check(input(), name));
    return new ScoredQuery(
        planner,
        scoring,
        score,
        range,
        Stream.concat(attached.stream(), names.stream()).distinct().toList(),
        checkpoint);
  }

  /** The tuples and their score in words, which are the same whenever the same is asked. */
  public String question() {
    return Stream.concat(planner.query().words(), Stream.of(scoreInWords()))
        .collect(Collectors.joining("; "));
  }

  private String scoreInWords() {
    return "score "
        + score
        + scoring.options()
        + (range == null ? "" : "; between " + range.low() + " and " + range.high());
  }

  /** The question with its tuples and its placement, as plans and the API's objects show it. */
  public String describe() {
    return planner.describe(scoreInWords());
  }

  /** Every selected tuple with its score. */
  public Dataset<Row> listed() {
    return result(Listing.of(input(), range != null));
  }

  public Dataset<Row> atLeast(double threshold) {
    return between(threshold, Double.POSITIVE_INFINITY).listed();
  }

  public Dataset<Row> atMost(double threshold) {
    return between(Double.NEGATIVE_INFINITY, threshold).listed();
  }

  public Dataset<Row> nearest(int k) {
    return result(Nearest.of(input(), k, question()));
  }

  /** A DataFrame that is planned by its first action. */
  public Dataset<Row> result(Reduction reduction) {
    return lazily(reduction, columns -> plan(reduction, columns));
  }

  /** The same for a result of several queries, which share one placement of every row. */
  public Dataset<Row> inSeveralQueries(
      Reduction reduction, Function<ScoredQuery, JavaRDD<InternalRow>> run) {
    return lazily(
        reduction,
        columns -> {
          QueryPlanner pinned = planner.pinning(columns(columns));
          JavaRDD<InternalRow> rows = run.apply(on(pinned));
          return columns.isEmpty()
              ? rows
              : AttachingJoin.of(rows, reduction.schema(), columns, pinned.placeEveryRow());
        });
  }

  /** Checks that the result can be had, and adds the attached columns to its schema. */
  private Dataset<Row> lazily(
      Reduction reduction, Function<List<AttachedColumn>, JavaRDD<InternalRow>> plan) {
    if (reduction.scope() == Reduction.Scope.WHOLE_MATRIX) {
      input().requirePairs(reduction.name(), "toDF");
      require(
          planner.query().wantsEveryTuple() && range == null,
          "%s needs every pair, not a selection such as where or between; leave that out, or use toDF or perRow",
          reduction.name());
    }
    require(
        reduction.scope() != Reduction.Scope.LINKS || range != null,
        "%s needs between, to say which scores link two rows; add between(0, 5) for a distance, say, or between(0.8, 1) for a similarity",
        reduction.name());
    List<AttachedColumn> columns = AttachedColumn.of(input(), reduction.schema(), attached);
    StructType schema = reduction.schema();
    for (AttachedColumn column : columns) {
      schema = schema.add(column.field());
    }
    return planner.lazily(
        reduction.call() + " of " + describe(), schema, () -> plan.apply(columns), null);
  }

  /** For each table, the columns that the score and these attached columns need. */
  public List<List<Integer>> columns(List<AttachedColumn> columns) {
    List<List<Integer>> scored = scoring.columns(input());
    return input()
        .bySide(
            side ->
                Stream.concat(
                    scored.get(side).stream(),
                    columns.stream().filter(c -> c.side() == side).map(AttachedColumn::ordinal)));
  }

  /** Places and checks the rows, which runs jobs, and returns the stages that give the result. */
  private JavaRDD<InternalRow> plan(Reduction reduction, List<AttachedColumn> columns) {
    Reduction.Scope scope = reduction.scope();
    boolean byId = scope == Reduction.Scope.EVERY_ROW_BY_ID;
    boolean everyRow = byId || scope == Reduction.Scope.EVERY_ROW || scope == Reduction.Scope.LINKS;
    boolean symmetric =
        planner.query().needsSymmetry() && (scope != Reduction.Scope.EVERY_TUPLE || range != null);
    // A checkpoint's positions are those of all the rows, and its few trial tuples share their
    // evaluation.
    ScoredQuery pinned =
        checkpoint == null
            ? this
            : on(planner.pinning(columns(columns)).limiting(Arrangement.Limit.BY_HASH));
    ResumableRun resumable =
        checkpoint == null ? null : new ResumableRun(checkpoint, pinned, reduction);
    // What runs outside the loop is the costly part, so that is saved, and the result is a quick
    // pass over it.
    boolean outside = scoring.outsideTheLoop() != null || planner.hasConditionOutsideTheLoop();
    PlacedQuery placed =
        (checkpoint == null && byId ? planner.limiting(Arrangement.Limit.BY_ID) : pinned.planner)
            .place(
                new QueryPlanner.Needs(
                    columns(columns),
                    everyRow,
                    scoring.hasKernel(),
                    scoring.outsideTheLoop(),
                    symmetric,
                    resumable));
    Scorer scorer =
        scoring.prepare(
            new Scoring.Request(
                placed.placement(),
                placed.wanted(),
                scope == Reduction.Scope.WHOLE_MATRIX,
                reduction.summed() && range == null,
                symmetric,
                placed.query().selections().stream().anyMatch(Selection::isSparse)));
    SymmetryCheck check = symmetric ? scoring.symmetryCheck(input().size()) : null;
    Reducer<?> reducer = reduction.reducer().apply(placed.placement(), scorer);
    ScoredStage stage =
        new ScoredStage(
            placed,
            reduction.name(),
            scorer,
            check,
            new MeritRange(scorer.ranking(), range),
            outside);
    Reducer<Partial> stored = resumable == null || outside ? null : reducer.storable();
    Reducer<?> whole =
        stored != null ? null : columns.isEmpty() ? reducer : reducer.attaching(columns);
    if (whole != null) {
      return stage.reduce(whole);
    }
    JavaRDD<InternalRow> result =
        stored == null ? stage.reduce(reducer) : stage.resume(stored, requireNonNull(resumable));
    return columns.isEmpty()
        ? result
        : AttachingJoin.of(result, reduction.schema(), columns, placed.placement());
  }
}
