package io.icspark;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.catalyst.TupleStrategy;
import io.icspark.internal.compat.LinkCheck;
import io.icspark.internal.placement.shuffle.RowNumbers;
import io.icspark.internal.plan.CostEstimator;
import io.icspark.internal.plan.QueryPlanner;
import io.icspark.internal.plan.ScoredQuery;
import io.icspark.internal.plan.TupleResults;
import io.icspark.internal.plan.TupleTable;
import io.icspark.internal.score.function.FunctionScoring;
import io.icspark.internal.score.function.RowDecoder;
import io.icspark.internal.select.ListSelection;
import io.icspark.internal.select.TouchSelection;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.ScoredValue;
import io.icspark.internal.table.Table;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.apache.spark.api.java.function.DoubleFunction;
import org.apache.spark.api.java.function.FlatMapFunction;
import org.apache.spark.api.java.function.MapFunction;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoder;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;

/**
 * The pairs, triples or larger subsets of a Dataset's rows. Each of N workers receives about
 * n/N^(1/d) of the n rows, and each tuple is computed exactly once, where its rows land.
 *
 * <p>Building a result runs no job. The first action, or {@link #cost}, evaluates the input once
 * into a shuffle, which later results from the same object reuse if they need the same columns.
 * Each option checks its argument at once and returns a new object.
 *
 * <p>Ids are integers, strings, dates, timestamps, or decimals that are whole and fit 64 bits. They
 * keep their type in every result. A null or repeated id fails the action.
 *
 * <p>Where the id is null or left out, the rows are numbered from 0 in the order of one evaluation,
 * which all results of this object share. Conditions see the number as {@code a.id}, or as {@code
 * a._id} if the table has a column of that name. Use {@link Scores#attach} to tell which row is
 * which.
 *
 * @param <T> the type of the rows
 */
public final class Tuples<T> {
  private final QueryPlanner planner;

  private Tuples(QueryPlanner planner) {

    this.planner = planner;
  }

  private static <T> Tuples<T> on(Input input) {
    LinkCheck.require(Tuples.class);
    return new Tuples<>(QueryPlanner.of(input));
  }

  /** Every two rows of a table that has no id, once. */
  public static <T> Tuples<T> pairs(Dataset<T> rows) {
    return of(rows, null, 2);
  }

  /** Every two rows, once, in ascending order of the id column. */
  public static <T> Tuples<T> pairs(Dataset<T> rows, String id) {
    return of(rows, id, 2);
  }

  /** Every three rows of a table that has no id, once. */
  public static <T> Tuples<T> triples(Dataset<T> rows) {
    return of(rows, null, 3);
  }

  /** Every three rows, once, in ascending order of the id column. */
  public static <T> Tuples<T> triples(Dataset<T> rows, String id) {
    return of(rows, id, 3);
  }

  /** Every subset of 1 to 8 rows, once, in ascending order of the id column. */
  public static <T> Tuples<T> of(Dataset<T> rows, @Nullable String id, int size) {
    return on(Input.of(RowNumbers.tableOf(rows, id), size));
  }

  /**
   * Every left row with every right row. Equal ids on the two sides are different rows, and the
   * schemas may differ. The workers form a grid shaped by the two sizes, so a large table is not
   * copied for the sake of a small one.
   */
  public static <T> Tuples<T> across(
      Dataset<T> left, @Nullable String leftId, Dataset<T> right, @Nullable String rightId) {
    return on(
        new Input(
            List.of(RowNumbers.tableOf(left, leftId), RowNumbers.tableOf(right, rightId)), 2));
  }

  /**
   * Sets the number of workers, from 1 to 4,096, and starts a new placement. A worker is an
   * executor, not a core. By default the first action chooses, once it has measured the rows: one
   * for each executor, or as many as the work is worth under dynamic allocation. {@link #cost} says
   * why.
   */
  public Tuples<T> workers(int workers) {
    return new Tuples<>(planner.on(planner.input().withWorkers(workers)));
  }

  /**
   * Sets the design and starts a new placement: {@code "auto"}, the default, or {@code "ic"} for
   * {@link Design#interweaved} on the rows ranked by id, which costs a second shuffle.
   */
  public Tuples<T> design(String design) {
    return new Tuples<>(planner.on(planner.input().withDesign(design)));
  }

  /**
   * Keeps only the listed tuples. Their ids are shuffled, and time follows their number. (3, 1) and
   * (1, 3) are one subset, and repeats count once. An unknown id, a null or a tuple that repeats a
   * row fails the action.
   *
   * @param ids one column per row of a tuple, read by position; for two tables, left and right
   */
  public Tuples<T> restrictTo(Dataset<Row> ids) {
    return new Tuples<>(planner.select(ListSelection.of(planner.input(), ids)));
  }

  /**
   * Keeps only the tuples that hold at least one of these rows: the work that new rows add. An
   * unknown id or a null fails the action, and repeats count once. It is not for {@link #across}.
   *
   * <p>For pairs, each worker receives these rows and its own part of the others, which suits a few
   * new rows. Rows that are persisted, or placed for another selection, stay where they are.
   *
   * @param ids one column
   */
  public Tuples<T> touching(Dataset<Row> ids) {
    return new Tuples<>(planner.select(TouchSelection.of(planner.input(), ids)));
  }

  /**
   * Keeps each tuple with that probability, in time that follows the tuples kept. The same seed,
   * ids, design, workers and release give the same sample.
   */
  public Tuples<T> sample(double fraction, long seed) {
    return new Tuples<>(planner.sample(fraction, seed));
  }

  /**
   * Keeps only the tuples whose rows agree on the columns. As in a SQL join, null agrees with
   * nothing. A second shuffle spreads each large group over several workers and bundles the small
   * ones; on a persisted placement no row moves instead.
   */
  public Tuples<T> within(String... columns) {
    require(columns != null && columns.length > 0, "within needs at least one column");
    return new Tuples<>(planner.within(Arrays.asList(columns)));
  }

  /**
   * Keeps the tuples for which a SQL condition on the rows {@code a}, {@code b} and so on is true,
   * as {@code toDF().where(condition)} would. With {@link #ordered} it tests each ordering. Without
   * it, the action fails if the order of a tuple's rows changes the condition, unless a condition
   * such as {@code a.id < b.id} says that id order is meant.
   *
   * <p>A part on one row filters the rows, {@code a.k = b.k} runs as {@link #within}, and the rest
   * is compiled into the tuple loop. Beside a metric it is tested only on the pairs that reach the
   * thresholds. A Python UDF or a subquery cannot run in the loop, and is far slower.
   */
  public Tuples<T> where(String condition) {
    return new Tuples<>(planner.where(planner.condition(condition)));
  }

  /** Gives every ordering of each subset, for asymmetric functions. No more data moves. */
  public Tuples<T> ordered() {
    return new Tuples<>(planner.inEveryOrder());
  }

  /**
   * Keeps the rows, with every column, on their executors from the first action on, and returns
   * this. Selections and scores derived from it share the placement, and move no input rows.
   */
  public Tuples<T> persist() {
    planner.placements().persist();
    return this;
  }

  /** Frees every copy of the persisted rows, and returns this. */
  public Tuples<T> unpersist() {
    planner.placements().unpersist();
    return this;
  }

  /** Predicts the cost. This evaluates the input, unless an action has done so. */
  public Cost cost() {
    return new Cost(CostEstimator.of(planner));
  }

  /**
   * One row per tuple, with struct columns {@code a}, {@code b}, {@code c} and so on. A filter on
   * it runs as {@link #where} does, and only the fields that the query uses are shipped.
   */
  public Dataset<Row> toDF() {
    TupleStrategy.addTo(planner.input().session());
    return new TupleTable(planner).toDF();
  }

  /**
   * Applies a function to each tuple. The list is reused: the function must neither keep it nor
   * change its rows.
   */
  public <R> Dataset<R> map(MapFunction<List<T>, R> function, Encoder<R> encoder) {
    require(function != null, "The function must not be null");
    return flatMap(tuple -> Collections.singleton(function.call(tuple)).iterator(), encoder);
  }

  /** As {@link #map}, with any number of results per tuple. */
  public <R> Dataset<R> flatMap(FlatMapFunction<List<T>, R> function, Encoder<R> encoder) {
    require(function != null && encoder != null, "The function and the encoder must not be null");
    return TupleResults.flatMap(planner, function, encoder);
  }

  /**
   * Scores tuples by a built-in metric, on the SIMD kernels. Only the id and this column are
   * shipped, unless the rows are persisted.
   *
   * @param column the name of a column of a type that the metric takes, or else a SQL expression on
   *     one row, such as {@code array(lat, lon)}. On persisted rows, an expression's values are
   *     computed from those rows, shuffled once, and kept until {@link #unpersist}.
   */
  public Scores score(String column, Metric metric) {
    return score(side -> ScoredValue.of(table(side), column), metric);
  }

  /** As {@link #score(String, Metric)}, with the metric as {@link Metric#parse} reads it. */
  public Scores score(String column, String metric) {
    return score(column, Metric.parse(metric));
  }

  /** As {@link #score(String, Metric)}, with a column of the Dataset or an expression on it. */
  public Scores score(Column column, Metric metric) {
    return score(side -> ScoredValue.of(table(side), column), metric);
  }

  /** As {@link #score(Column, Metric)}, with the metric as {@link Metric#parse} reads it. */
  public Scores score(Column column, String metric) {
    return score(column, Metric.parse(metric));
  }

  /**
   * As {@link #score(String, Metric)}, with a column or expression for each table of {@link
   * #across}.
   */
  public Scores score(String leftColumn, String rightColumn, Metric metric) {
    requireTwoTables();
    return score(side -> ScoredValue.of(table(side), side == 0 ? leftColumn : rightColumn), metric);
  }

  /** As {@link #score(String, String, Metric)}, with the metric as text. */
  public Scores score(String leftColumn, String rightColumn, String metric) {
    return score(leftColumn, rightColumn, Metric.parse(metric));
  }

  /** As {@link #score(Column, Metric)}, with a column for each table of {@link #across}. */
  public Scores score(Column leftColumn, Column rightColumn, Metric metric) {
    requireTwoTables();
    return score(side -> ScoredValue.of(table(side), side == 0 ? leftColumn : rightColumn), metric);
  }

  /** As {@link #score(Column, Column, Metric)}, with the metric as text. */
  public Scores score(Column leftColumn, Column rightColumn, String metric) {
    return score(leftColumn, rightColumn, Metric.parse(metric));
  }

  private Scores score(IntFunction<ScoredValue> bySide, Metric metric) {
    require(metric != null, "The metric must not be null");
    List<ScoredValue> values =
        IntStream.range(0, planner.input().tables().size()).mapToObj(bySide).toList();
    return new Scores(ScoredQuery.byMetric(planner, values, metric.named()));
  }

  private Table table(int side) {
    return planner.input().tables().get(side);
  }

  private void requireTwoTables() {
    require(
        planner.input().isAcross(),
        "Two columns need two tables; give one column, or pair the table with itself by across");
  }

  /**
   * Scores tuples of any size by your own function, called inside the tile loop. Higher is better,
   * and NaN is undefined. The list is reused, as in {@link #map}.
   */
  public Scores score(DoubleFunction<List<T>> function) {
    require(function != null, "The function must not be null");
    return new Scores(
        new ScoredQuery(
            planner,
            new FunctionScoring<>(new RowDecoder<T>(planner.input().tables()), function),
            "function"));
  }

  /**
   * Scores tuples of any size by a numeric SQL expression on the rows {@code a}, {@code b} and so
   * on. Higher is better, and null and NaN are undefined. It is compiled into the tuple loop, and a
   * part that depends on only one or two of the rows is computed once for them. {@code
   * ic_metric('cosine', a.v, b.v)} calls a {@link Metric}. Only the columns that it uses are
   * shipped.
   */
  public Scores scoreBy(String expression) {
    return new Scores(ScoredQuery.byExpression(planner, planner.score(expression)));
  }

  /** The selections, in words. */
  @Override
  public String toString() {
    return "Tuples: " + planner.describe();
  }
}
