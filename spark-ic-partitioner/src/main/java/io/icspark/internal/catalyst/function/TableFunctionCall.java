package io.icspark.internal.catalyst.function;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.catalyst.Operation;
import io.icspark.internal.catalyst.TupleScan;
import io.icspark.internal.catalyst.TupleSource;
import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.placement.shuffle.RowNumbers;
import io.icspark.internal.plan.QueryPlanner;
import io.icspark.internal.score.column.PlaceNames;
import io.icspark.internal.table.ScoredValue;
import io.icspark.internal.table.Table;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** One call of a table function. Its inputs are in the order of {@link #TABLES}. */
final class TableFunctionCall implements Operation, TupleSource {
  private static final List<String> TABLES =
      List.of("rows", "against", "restrict_to", "touching", "previous", "weights", "target");

  private final String name;
  private final Function<Call, Dataset<Row>> body;
  private final Arguments arguments;
  private final int sides;
  private final Optional<String> placement;
  private final List<LogicalPlan> plans = new ArrayList<>();
  private final Map<String, Object> resolved = new HashMap<>();

  /** For each side, the columns that the arguments' expressions read. Set by analysis. */
  private final List<Set<String>> columnsRead = new ArrayList<>();

  /**
   * For each side, the numbered rows that it shares with other calls, if Python has asked for that.
   */
  private final List<Optional<SessionPlacements.Numbering>> numberings = new ArrayList<>();

  TableFunctionCall(String name, Function<Call, Dataset<Row>> body, Arguments arguments) {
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
            !name.matches("ic_(clusters|histogram|spanning_tree)"),
            "%s all the rows, but they are a stream; use foreachBatch on each batch",
            name.equals(TableFunctions.CLUSTERS) ? "clusters need" : "this result needs");
        require(
            arguments.text("id").isPresent(),
            "A stream needs an id column, since its rows cannot be numbered; name one, or use foreachBatch on each batch");
        for (String option : List.of("top", "restrict_to", "touching", "previous")) {
          require(
              !arguments.has(option),
              "%s needs all the rows, but they are a stream; use foreachBatch on each batch",
              option);
        }
      }
    }
  }

  /**
   * Checks the arguments, and resolves their expressions, by running the function on empty tables.
   */
  LogicalPlan analyze(SparkSession session) {
    checkStreams();
    List<Dataset<Row>> empty =
        inputs().stream().map(schema -> Catalyst.empty(session, schema)).toList();
    List<Table> tables =
        IntStream.range(0, sides)
            .mapToObj(side -> RowNumbers.tableOf(empty.get(side), id(side)))
            .toList();
    Call call = new Call(arguments, byName(empty), resolved, Call.allTuples(arguments, tables));
    StructType schema = body.apply(call).schema();
    for (int side = 0; side < sides; side++) {
      // An empty table does not show how its columns were made.
      if (arguments.text("metric").filter("haversine"::equalsIgnoreCase).isPresent()
          && resolved.get("column " + side) instanceof ScoredValue place) {
        PlaceNames.check(plans.get(side), place.name());
      }
      String[] names = tables.get(side).schema().fieldNames();
      columnsRead.add(
          call.columnsRead(side).map(ordinal -> names[ordinal]).collect(Collectors.toSet()));
      numberings.add(
          arguments
              .text(side == 0 ? "__numbering" : "__against_numbering")
              .map(token -> SessionPlacements.of(session).numbering(token)));
    }
    return TupleScan.of(this, schema, plans);
  }

  private @Nullable String id(int side) {
    return arguments
        .text(side == 1 && arguments.has("against_id") ? "against_id" : "id")
        .orElse(null);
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
        || numberings.get(input).isPresent()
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
    return body.apply(call(tables, persistedInputs));
  }

  @Override
  public @Nullable TupleSource asTuples() {
    return name.equals(TableFunctions.TUPLES) ? this : null;
  }

  @Override
  public QueryPlanner tuples(List<Dataset<Row>> tables, int persistedInputs) {
    return call(tables, persistedInputs).selected();
  }

  @Override
  public boolean isAcross() {
    return sides == 2;
  }

  private Call call(List<Dataset<Row>> tables, int persistedInputs) {
    Supplier<QueryPlanner> all =
        () -> {
          require(
              persistedInputs == 0,
              "This result was planned on rows that have since been unpersisted; build it again");
          return Call.allTuples(
              arguments,
              IntStream.range(0, sides).mapToObj(side -> table(side, tables.get(side))).toList());
        };
    SparkSession session = tables.get(0).sparkSession();
    return new Call(
        arguments,
        byName(tables),
        resolved,
        placement.map(token -> SessionPlacements.of(session).persisted(token, all)).orElseGet(all));
  }

  private Table table(int side, Dataset<Row> rows) {
    return numberings
        .get(side)
        .map(shared -> shared.of(rows))
        .orElseGet(() -> RowNumbers.tableOf(rows, id(side)));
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

  /**
   * Spark finds a cached result by this. It compares the tables itself, but not their columns'
   * names.
   */
  @Override
  public boolean equals(Object other) {
    return other instanceof TableFunctionCall that
        && name.equals(that.name)
        && arguments.constants().equals(that.arguments.constants())
        && inputs().equals(that.inputs())
        && resolved.equals(that.resolved);
  }

  @Override
  public int hashCode() {
    return name.hashCode();
  }

  @Override
  public String toString() {
    return "%s(design=%s, workers=%s)"
        .formatted(
            name,
            arguments.text("design").orElse("auto"),
            arguments.integer("workers").map(String::valueOf).orElse("auto"));
  }
}
