package io.icspark.internal.catalyst;

import static io.icspark.internal.util.Checks.require;

import io.icspark.Tuples;
import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.expression.SqlExpression;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Table;
import io.icspark.internal.plan.QueryPlanner;
import io.icspark.internal.scan.TupleSource;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** One call of a table function. Its inputs are in the order of {@link #TABLES}. */
final class TableFunctionCall implements Operation {
  static final List<String> OPTIONS =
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
          "__whole_rows");

  private static final List<String> TABLES =
      List.of("rows", "against", "restrict_to", "touching", "previous", "weights", "__scored");

  private final String name;
  private final TableFunction.Body body;
  private final Arguments arguments;
  private final int sides;
  private final Optional<String> placement;
  private final List<LogicalPlan> plans = new ArrayList<>();

  /** For each side, the columns that the arguments' SQL texts read. Set by analysis. */
  private final List<Set<String>> columnsRead = new ArrayList<>();

  TableFunctionCall(String name, TableFunction.Body body, Arguments arguments) {
    this.name = name;
    this.body = body;
    this.arguments = arguments;
    sides = 1 + arguments.tables("against").size();
    placement = arguments.text("__placement");
    require(sides == 2 || !arguments.has("against_id"), "against_id needs against => TABLE(...)");
    require(
        sides == 2 || !arguments.has("against_column"),
        "against_column needs against => TABLE(...)");
    TABLES.forEach(table -> plans.addAll(arguments.tables(table)));
  }

  /** Spark runs a streaming query once per micro-batch, so no result may need two of its rows. */
  private void checkStreams() {
    for (String table : TABLES) {
      if (arguments.tables(table).stream().anyMatch(LogicalPlan::isStreaming)) {
        require(
            table.equals("rows") && (sides == 2 || arguments.integer("size").orElse(2) == 1),
            "%s is a stream, which has no last row to pair up; use foreachBatch on each batch, or put the stream on the left of a static table (across, or against =>)",
            table);
        require(
            !name.equals(TableFunctions.CLUSTERS),
            "clusters need all the rows, but they are a stream; use foreachBatch on each batch");
        for (String option : List.of("top", "restrict_to", "touching", "previous")) {
          require(
              !arguments.has(option),
              "%s needs all the rows, but they are a stream; use foreachBatch on each batch",
              option);
        }
      }
    }
  }

  /** Checks the arguments by running the function on empty tables. */
  LogicalPlan analyze(SparkSession session) {
    checkStreams();
    List<Dataset<Row>> empty =
        inputs().stream().map(schema -> Catalyst.empty(session, schema)).toList();
    Tuples<Row> tuples = selected(allTuples(empty), empty);
    StructType schema = body.apply(tuples, arguments, byName(empty)).schema();
    QueryPlanner planner = TableFunctions.plannerOf(tuples);
    IntStream.range(0, sides).forEach(side -> columnsRead.add(columnsRead(planner, side)));
    return Plans.scan(this, schema, plans);
  }

  private Set<String> columnsRead(QueryPlanner planner, int side) {
    Input input = planner.input();
    Dataset<?> table = input.tables().get(side).data();
    Stream<Integer> scored =
        arguments
            .texts(side == 1 && arguments.has("against_column") ? "against_column" : "column")
            .stream()
            .flatMap(text -> Table.readBy(table, text).stream());
    Stream<SqlExpression> expressions =
        Stream.concat(
            planner.query().conditions().stream(),
            arguments
                .text("score_by")
                .map(text -> SqlExpression.score(input.session(), input.tupleSchema(), text))
                .stream());
    String[] names = table.columns();
    return Stream.concat(
            scored,
            expressions.flatMap(
                e -> input.slotsOf(side).stream().flatMap(slot -> e.columns(slot).stream())))
        .map(ordinal -> names[ordinal])
        .collect(Collectors.toSet());
  }

  @Override
  public boolean reads(int input, String column, Set<String> usedFields) {
    // A sample depends on the placement, which may depend on the size of the rows.
    boolean wholeRows =
        placement.isPresent()
            || arguments.flag("__whole_rows")
            || (arguments.has("sample") && name.equals(TableFunctions.TUPLES));
    return input >= sides
        || wholeRows
        || usedFields.contains(column)
        || arguments.mentions(column)
        || columnsRead.get(input).contains(column);
  }

  @Override
  public List<StructType> inputs() {
    return plans.stream().map(LogicalPlan::schema).toList();
  }

  @Override
  public int persistedInputs(SparkSession session) {
    return placement.filter(token -> SessionPlacements.of(session).has(token)).isPresent()
        ? sides
        : 0;
  }

  @Override
  public Dataset<Row> run(List<Dataset<Row>> tables, int persistedInputs) {
    return body.apply(tuples(tables, persistedInputs), arguments, byName(tables));
  }

  @Override
  public @Nullable TupleSource asTuples() {
    return name.equals(TableFunctions.TUPLES) ? new Source() : null;
  }

  private Tuples<Row> tuples(List<Dataset<Row>> tables, int persistedInputs) {
    if (placement.isEmpty()) {
      return selected(allTuples(tables), tables);
    }
    SessionPlacements placements = SessionPlacements.of(tables.get(0).sparkSession());
    return selected(
        placements.persisted(
            placement.get(),
            () -> {
              require(
                  persistedInputs == 0,
                  "This result was planned on rows that have since been unpersisted; build it again");
              return allTuples(tables);
            }),
        tables);
  }

  private Map<String, List<Dataset<Row>>> byName(List<Dataset<Row>> tables) {
    Map<String, List<Dataset<Row>>> named = new HashMap<>();
    int next = 0;
    for (String argument : TABLES) {
      int count = arguments.tables(argument).size();
      named.put(argument, tables.subList(next, next + count));
      next += count;
    }
    return named;
  }

  private Tuples<Row> allTuples(List<Dataset<Row>> tables) {
    String id = arguments.text("id").orElseThrow();
    int size = arguments.integer("size").orElse(2);
    require(sides == 1 || size == 2, "against gives pairs, so size must be 2, but is %s", size);
    Tuples<Row> tuples =
        sides == 1
            ? Tuples.of(tables.get(0), id, size)
            : Tuples.across(
                tables.get(0), id, tables.get(1), arguments.text("against_id").orElse(id));
    tuples = arguments.integer("workers").map(tuples::workers).orElse(tuples);
    return arguments.text("design").map(tuples::design).orElse(tuples);
  }

  private Tuples<Row> selected(Tuples<Row> all, List<Dataset<Row>> tables) {
    Tuples<Row> tuples = all;
    for (Dataset<Row> list : byName(tables).getOrDefault("restrict_to", List.of())) {
      tuples = tuples.restrictTo(list);
    }
    for (Dataset<Row> ids : byName(tables).getOrDefault("touching", List.of())) {
      tuples = tuples.touching(ids);
    }
    List<Double> fractions = arguments.numbers("sample");
    List<Long> seeds = arguments.longs("seed");
    require(
        fractions.size() == seeds.size(),
        "sample and seed go together, as in sample => 0.1, seed => 42");
    for (int i = 0; i < seeds.size(); i++) {
      tuples = tuples.sample(fractions.get(i), seeds.get(i));
    }
    for (String column : arguments.texts("within")) {
      tuples = tuples.within(column);
    }
    for (String condition : arguments.texts("where")) {
      tuples = tuples.where(condition);
    }
    return arguments.flag("ordered") ? tuples.ordered() : tuples;
  }

  @Override
  public String toString() {
    return "%s(design=%s, workers=%s)"
        .formatted(
            name,
            arguments.text("design").orElse("auto"),
            arguments.integer("workers").map(String::valueOf).orElse("auto"));
  }

  private final class Source implements TupleSource {
    @Override
    public List<StructType> inputs() {
      return TableFunctionCall.this.inputs();
    }

    @Override
    public QueryPlanner tuples(List<Dataset<Row>> tables, int persistedInputs) {
      return TableFunctions.plannerOf(TableFunctionCall.this.tuples(tables, persistedInputs));
    }

    @Override
    public boolean isAcross() {
      return sides == 2;
    }

    @Override
    public String toString() {
      return TableFunctionCall.this.toString();
    }
  }
}
