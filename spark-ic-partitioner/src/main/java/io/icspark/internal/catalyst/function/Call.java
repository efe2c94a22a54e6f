package io.icspark.internal.catalyst.function;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.compat.Plans;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.SqlExpression;
import io.icspark.internal.plan.QueryPlanner;
import io.icspark.internal.plan.ScoredQuery;
import io.icspark.internal.python.ArrayWeights;
import io.icspark.internal.python.TileScoring;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.reduce.matrix.Weights;
import io.icspark.internal.score.Missing;
import io.icspark.internal.score.Scoring;
import io.icspark.internal.score.Target;
import io.icspark.internal.score.column.Metrics;
import io.icspark.internal.select.ListSelection;
import io.icspark.internal.select.TouchSelection;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.ScoredValue;
import io.icspark.internal.table.Table;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;

/**
 * One run of a table function on some tables: its arguments as a query.
 *
 * @param tables by their arguments' names
 * @param resolved the arguments' expressions. Analysis fills it, and later runs only read it, so a
 *     function or a view that is replaced meanwhile changes nothing.
 */
record Call(
    Arguments arguments,
    Map<String, List<Dataset<Row>>> tables,
    Map<String, Object> resolved,
    QueryPlanner all) {
  static final List<String> SELECTING =
      List.of(
          "workers",
          "design",
          "against",
          "against_id",
          "restrict_to",
          "touching",
          "sample",
          "seed",
          "within",
          "where",
          "ordered",
          "__placement",
          "__numbering",
          "__against_numbering",
          "__whole_rows");

  private static final List<String> SCORING =
      List.of(
          "missing",
          "min_periods",
          "target",
          "__target",
          "against_column",
          "score_by",
          "size",
          "lower_is_better",
          "between",
          "attach",
          "checkpoint",
          "__column",
          "__against_column",
          "__columns",
          "__function");

  /** The names of the arguments that say how tuples are scored, after the given ones. */
  static List<String> scoringAnd(String... more) {
    return Stream.concat(Stream.of(more), SCORING.stream()).toList();
  }

  /** All the tuples of the call's one or two tables. */
  static QueryPlanner allTuples(Arguments arguments, List<Table> sides) {
    int size = arguments.integer("size").orElse(2);
    require(
        sides.size() == 1 || size == 2, "against gives pairs, so size must be 2, but is %s", size);
    Input input = sides.size() == 1 ? Input.of(sides.get(0), size) : new Input(sides, 2);
    input = arguments.integer("workers").map(input::withWorkers).orElse(input);
    return QueryPlanner.of(arguments.text("design").map(input::withDesign).orElse(input));
  }

  Input input() {
    return all.input();
  }

  Optional<Dataset<Row>> table(String name) {
    return tables(name).stream().findFirst();
  }

  private List<Dataset<Row>> tables(String name) {
    return tables.getOrDefault(name, List.of());
  }

  /** From a table, or from Python as an array. */
  Weights.Source weights() {
    return table("weights")
        .map(table -> Weights.Source.of(input(), table))
        .orElseGet(
            () ->
                ArrayWeights.of(
                    arguments.bytes("__array"), arguments.integer("vectors").orElseThrow()));
  }

  QueryPlanner selected() {
    QueryPlanner tuples = all;
    for (Dataset<Row> list : tables("restrict_to")) {
      tuples = tuples.select(ListSelection.of(input(), list));
    }
    for (Dataset<Row> ids : tables("touching")) {
      tuples = tuples.select(TouchSelection.of(input(), ids));
    }
    List<Double> fractions = arguments.numbers("sample");
    List<Long> seeds = arguments.longs("seed");
    require(
        fractions.size() == seeds.size(),
        "sample and seed go together, as in sample => 0.1, seed => 42");
    for (int i = 0; i < seeds.size(); i++) {
      tuples = tuples.sample(fractions.get(i), seeds.get(i));
    }
    tuples = arguments.has("within") ? tuples.within(arguments.texts("within")) : tuples;
    for (String text : arguments.texts("where")) {
      String key = "where " + tuples.query().conditions().size();
      tuples = tuples.where(resolve(key, () -> all.condition(text)));
    }
    return arguments.flag("ordered") ? tuples.inEveryOrder() : tuples;
  }

  Dataset<Row> result(Reduction reduction) {
    return scored().result(reduction);
  }

  ScoredQuery scored() {
    ScoredQuery scored = byArguments();
    Scoring scoring = scored.scoring();
    scoring =
        arguments.text("missing").map(Missing::parse).map(scoring::withMissing).orElse(scoring);
    scoring = arguments.integer("min_periods").map(scoring::withMinPeriods).orElse(scoring);
    scoring = target().map(scoring::withTarget).orElse(scoring);
    scored = scored.scoredBy(arguments.flag("lower_is_better") ? scoring.asDistance() : scoring);
    List<Double> ends = arguments.numbers("between");
    require(ends.size() % 2 == 0, "between takes two thresholds, as in between => array(0.8, 1)");
    for (int i = 0; i < ends.size(); i += 2) {
      scored = scored.between(ends.get(i), ends.get(i + 1));
    }
    scored = arguments.text("checkpoint").map(scored::checkpointedIn).orElse(scored);
    return scored.attaching(arguments.texts("attach"));
  }

  /** Python gives the numbers as one text, since parsing a long array is slow. */
  private Optional<Target> target() {
    Stream<Double> numbers =
        arguments.has("__target")
            ? Stream.of(arguments.text("__target").orElseThrow().split(" ", -1))
                .map(Double::valueOf)
            : table("target").isPresent() ? Stream.empty() : arguments.numbers("target").stream();
    double[] values = numbers.mapToDouble(value -> value).toArray();
    return values.length > 0 ? Optional.of(Target.of(values)) : table("target").map(Target::of);
  }

  private ScoredQuery byArguments() {
    QueryPlanner tuples = selected();
    if (arguments.has("score_by")) {
      String text = arguments.text("score_by").orElseThrow();
      return ScoredQuery.byExpression(tuples, resolve("score_by", () -> all.score(text)));
    }
    List<String> names = arguments.texts("__columns");
    if (names.isEmpty()) {
      List<ScoredValue> values =
          IntStream.range(0, input().tables().size()).mapToObj(this::value).toList();
      if (!arguments.has("__function")) {
        return ScoredQuery.byMetric(
            tuples, values, Metrics.parse(arguments.text("metric").orElseThrow()));
      }
      tuples = tuples.scoring(values);
      names = List.of(values.get(0).name());
    }
    LogicalPlan worker = resolve("function", () -> arguments.tables("__function").get(0));
    Scoring function =
        new TileScoring(
            tuples.input(),
            names,
            Plans.dataFrame(table("rows").orElseThrow(), worker),
            Missing.FAIL,
            false);
    return new ScoredQuery(tuples, function, "function of " + String.join(", ", names));
  }

  /** What is scored of one table. Python gives a Column as the plan that selects it. */
  private ScoredValue value(int side) {
    Table table = input().tables().get(side);
    String name =
        side == 1 && (arguments.has("against_column") || arguments.has("__against_column"))
            ? "against_column"
            : "column";
    return resolve(
        "column " + side,
        () ->
            arguments.has(name)
                ? ScoredValue.of(table, arguments.text(name).orElseThrow())
                : ScoredValue.of(table, arguments.tables("__" + name).get(0)));
  }

  /** The ordinals of a table's columns that the expressions read. */
  Stream<Integer> columnsRead(int side) {
    Stream<Integer> scored =
        resolved.get("column " + side) instanceof ScoredValue value
            ? value.reads(input().tables().get(side)).stream()
            : Stream.empty();
    return Stream.concat(
        scored,
        resolved.values().stream()
            .flatMap(
                value ->
                    value instanceof SqlExpression sql
                        ? Formula.columns(sql.parts().toList(), input().slotsOf(side)).stream()
                        : Stream.empty()));
  }

  @SuppressWarnings("unchecked") // A key always has the same kind of value.
  private <T> T resolve(String key, Supplier<T> resolver) {
    return (T) resolved.computeIfAbsent(key, unused -> resolver.get());
  }
}
