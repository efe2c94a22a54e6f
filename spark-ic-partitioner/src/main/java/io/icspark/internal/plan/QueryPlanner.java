package io.icspark.internal.plan;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.DeferredRDD;
import io.icspark.internal.compat.LinkCheck;
import io.icspark.internal.design.Sample;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.MetricCall;
import io.icspark.internal.expression.RowConditions;
import io.icspark.internal.expression.SqlExpression;
import io.icspark.internal.placement.Arrangement;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.PlacementCache;
import io.icspark.internal.score.column.CalledMetric;
import io.icspark.internal.select.GroupSelection;
import io.icspark.internal.select.ListSelection;
import io.icspark.internal.select.SampleSelection;
import io.icspark.internal.select.Selection;
import io.icspark.internal.table.GroupKeys;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.ScoredValue;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Places the rows that a query needs. Nothing runs until a result's first action.
 *
 * @param placements shared by every query on the same input
 */
public record QueryPlanner(Query query, PlacementCache placements) {
  /**
   * What a result asks of the placement.
   *
   * @param columns those of each table that it reads
   * @param everyRow whether to ship the rows that the conditions leave out of every tuple
   * @param hasKernel whether it scores whole tiles, which a threshold among the conditions would
   *     break up
   * @param listed an expression whose values the tuples must carry, or null
   * @param checksListed whether that must not depend on the order of a tuple's rows
   * @param resumable saves the work of what runs outside the loop, or is null
   */
  record Needs(
      List<List<Integer>> columns,
      boolean everyRow,
      boolean hasKernel,
      @Nullable SqlExpression listed,
      boolean checksListed,
      @Nullable ResumableRun resumable) {
    static Needs of(List<List<Integer>> columns) {
      return new Needs(columns, false, false, null, false, null);
    }
  }

  /** For all the tuples of an input. */
  public static QueryPlanner of(Input input) {
    LinkCheck.require(QueryPlanner.class);
    return new QueryPlanner(Query.of(input), new PlacementCache(input));
  }

  public Input input() {
    return query.input();
  }

  /** The same query on another input, with placements of its own. */
  public QueryPlanner on(Input other) {
    return new QueryPlanner(query.on(other), new PlacementCache(other));
  }

  /** The same query, on an input in which each table has its value as a column. */
  public QueryPlanner scoring(List<ScoredValue> values) {
    return new QueryPlanner(query.on(input().scoring(values)), placements);
  }

  public QueryPlanner sample(double fraction, long seed) {
    require(fraction >= 0 && fraction <= 1, "fraction must be from 0 to 1, but is %s", fraction);
    return fraction == 1 ? this : select(new SampleSelection(new Sample(fraction + 0.0, seed)));
  }

  public QueryPlanner within(List<String> columns) {
    return select(
        new GroupSelection(
            GroupKeys.of(input().tables(), columns), columns.stream().sorted().toList()));
  }

  public QueryPlanner select(Selection selection) {
    return new QueryPlanner(query.and(selection), placements);
  }

  /** Reads a condition on these tuples. */
  public SqlExpression condition(String text) {
    return SqlExpression.condition(sessionFor(text), input().tupleSchema(), text);
  }

  /** Reads a score of these tuples. */
  public SqlExpression score(String text) {
    return SqlExpression.score(sessionFor(text), input().tupleSchema(), text);
  }

  private SparkSession sessionFor(String text) {
    if (text != null && text.toLowerCase(Locale.ROOT).contains(MetricCall.NAME)) {
      CalledMetric.register(input().session());
    }
    return input().session();
  }

  public QueryPlanner where(SqlExpression condition) {
    List<SqlExpression> all =
        Stream.concat(query.conditions().stream(), Stream.of(condition)).toList();
    return new QueryPlanner(query.withConditions(all, query.filters()), placements);
  }

  public QueryPlanner filter(List<Formula> filters) {
    List<Formula> all = Stream.concat(query.filters().stream(), filters.stream()).toList();
    return new QueryPlanner(query.withConditions(query.conditions(), all), placements);
  }

  public QueryPlanner inEveryOrder() {
    require(
        !input().isAcross(),
        "Pairs across two tables are always (left, right); swap the tables for the other order");
    return new QueryPlanner(query.inEveryOrder(), placements);
  }

  /**
   * The same query, on every row with these columns and those that it selects by. All the results
   * that need no others then share one evaluation of the input.
   */
  public QueryPlanner pinning(List<List<Integer>> columns) {
    return new QueryPlanner(query.pinning(query.columnsRead(columns)), placements);
  }

  QueryPlanner limiting(Arrangement.Limit limit) {
    return new QueryPlanner(query.limiting(limit), placements);
  }

  /** Places every row with its id and the pinned columns. This evaluates the input if need be. */
  public Placement placeEveryRow() {
    return place(Query.of(input()), input().bySide(side -> Stream.empty()), RowConditions.NONE);
  }

  /** A DataFrame that is planned by its first action. */
  public Dataset<Row> lazily(String name, StructType schema, Supplier<JavaRDD<InternalRow>> plan) {
    return lazily(name + " of " + describe(), schema, plan, null);
  }

  /** What the tuples are, as plans and the API's objects show it. */
  public String describe(String... more) {
    String tuples =
        input().isAcross()
            ? "pairs across two tables"
            : input().size() == 2
                ? "pairs"
                : input().size() == 3 ? "triples" : "tuples of " + input().size();
    return Stream.of(Stream.of(tuples), query.words(), Stream.of(more))
            .flatMap(parts -> parts)
            .collect(Collectors.joining("; "))
        + " ("
        + input()
        + ")";
  }

  Dataset<Row> lazily(
      String question,
      StructType schema,
      Supplier<JavaRDD<InternalRow>> plan,
      @Nullable Object source) {
    SparkSession session = input().session();
    return Catalyst.dataFrame(
        session,
        "icspark " + question,
        schema,
        new DeferredRDD<>(session.sparkContext(), plan),
        source);
  }

  /** Whether Spark must evaluate a condition outside the tuple loop. */
  boolean hasConditionOutsideTheLoop() {
    return query.conditions().stream().anyMatch(condition -> condition.formula() == null);
  }

  /** Evaluates the input if need be, which runs jobs. */
  PlacedQuery place(Needs needs) {
    List<Formula> formulas =
        query.conditions().stream()
            .map(SqlExpression::formula)
            .takeWhile(Objects::nonNull)
            .toList();
    List<SqlExpression> outside =
        query.conditions().subList(formulas.size(), query.conditions().size());
    if (!outside.isEmpty() || needs.listed() != null) {
      return placeListed(needs, new Conditions(query, formulas, List.of()), outside);
    }
    Conditions conditions = new Conditions(query, formulas, query.filters());
    Query selected = conditions.selecting(!needs.hasKernel());
    boolean filtered =
        !needs.everyRow() && query.selections().stream().noneMatch(Selection::needsEveryRow);
    return new PlacedQuery(
        selected,
        place(selected, needs.columns(), filtered ? conditions.onRows() : RowConditions.NONE),
        conditions.onRows());
  }

  /**
   * For what cannot run in the tuple loop, such as a Python UDF: Spark evaluates it on a table of
   * the tuples, and what it keeps comes back as a list. Both passes read the same shuffle of rows.
   */
  private PlacedQuery placeListed(Needs needs, Conditions inside, List<SqlExpression> outside) {
    Query first = inside.selecting(true);
    SqlExpression listed = needs.listed();
    List<List<Integer>> columns =
        first.withConditions(outside, query.filters()).columnsRead(needs.columns());
    Dataset<Row> list =
        new ListedTuples(outside, listed, query.needsSymmetry(), needs.checksListed())
            .of(
                new PlacedQuery(first, place(first, columns, RowConditions.NONE), inside.onRows()),
                needs.resumable());
    Query given =
        new Query(
            input(),
            List.of(new ListSelection(List.of(list), true, false)),
            query.ordered(),
            List.of(),
            List.of(),
            query.pinned(),
            query.limit());
    Query second = new Conditions(given, List.of(), query.filters()).selecting(false);
    return new PlacedQuery(second, place(second, columns, RowConditions.NONE), inside.onRows());
  }

  private Placement place(Query selected, List<List<Integer>> columns, RowConditions wanted) {
    List<List<Integer>> pinned = query.pinned();
    Selection lowest = selected.selections().isEmpty() ? null : selected.selections().get(0);
    return placements.place(
        input(),
        selected.columnsRead(
            pinned == null
                ? columns
                : input()
                    .bySide(
                        side ->
                            Stream.concat(columns.get(side).stream(), pinned.get(side).stream()))),
        pinned == null ? wanted : RowConditions.NONE,
        lowest == null ? Arrangement.Plain.DESIGN : query.limit().apply(lowest.arrangement()),
        selected::expectedFraction);
  }
}
