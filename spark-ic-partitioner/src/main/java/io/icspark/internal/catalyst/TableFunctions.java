package io.icspark.internal.catalyst;

import static io.icspark.internal.util.Checks.require;
import static org.apache.spark.sql.functions.lit;

import io.icspark.Cost;
import io.icspark.Metric;
import io.icspark.Scores;
import io.icspark.Tuples;
import io.icspark.internal.catalyst.TableFunction.Body;
import io.icspark.internal.catalyst.TableFunction.Help;
import io.icspark.internal.metric.Missing;
import io.icspark.internal.plan.QueryPlanner;
import io.icspark.internal.plan.TileStream;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;

/** The SQL functions. Those whose names start with two underscores serve Python only. */
public final class TableFunctions {
  private static final String SCORING_HELP =
      """
      * column - The name of a column, or a SQL expression on one row, such as 'array(lat, lon)'.
      * against_column - The same for the second table, if it differs.
      * metric - Such as 'cosine', 'rbf(gamma=0.5)', 'levenshtein', 'set_jaccard' or 'hamming'.
      * missing - For a null, NaN or infinite value: 'fail', 'skip', 'mean' or 'pairwise'.
      """;

  public static final List<TableFunction> ALL =
      List.of(
          TableFunction.onTuples(
              "ic_tuples",
              List.of("size"),
              List.of(),
              new Help(
                  "Every subset of `size` rows once, in id order, as structs a, b, c and so on.",
                  "* size - The rows in a tuple, from 1 to 8.",
                  "SELECT a.id, b.id FROM _FUNC_(TABLE(people), 'id', 2) WHERE a.city <> b.city;"),
              (tuples, arguments, last) -> tuples.toDF()),
          TableFunction.onTuples(
              "ic_scores",
              List.of("column", "metric"),
              List.of("at_least", "at_most", "top", "missing", "against_column"),
              new Help(
                  "Pairs of rows with their scores, as a, b and score.",
                  SCORING_HELP
                      + "* at_least, at_most, top - Keep only the scores that pass a threshold, or the best few.",
                  "SELECT * FROM _FUNC_(TABLE(docs), 'id', 'vec', 'cosine', at_least => 0.9);"),
              (tuples, arguments, last) -> listing(scores(tuples, arguments), arguments)),
          TableFunction.onTuples(
              "ic_nearest",
              List.of("column", "metric", "k"),
              List.of("missing", "against_column"),
              new Help(
                  "Each row's k best other rows, as id, neighbor, rank and score.",
                  SCORING_HELP + "* k - Neighbours per row.",
                  "SELECT * FROM _FUNC_(TABLE(docs), 'id', 'vec', 'cosine', 10, workers => 13);"),
              (tuples, arguments, last) ->
                  scores(tuples, arguments).nearest(arguments.integer("k").orElseThrow())),
          new TableFunction(
              "ic_by_columns",
              List.of("rows"),
              List.of("columns"),
              new Help(
                  "One row per column, as id (its name) and values.",
                  """
   * rows - A TABLE(...).
   * columns - An array of the columns' names; by default, every numeric or boolean column.
   """,
                  "SELECT * FROM _FUNC_(TABLE(prices), columns => array('gold', 'oil'));"),
              ReshapeCall::byColumns),
          new TableFunction(
              "ic_from_long",
              List.of("rows", "id", "key", "value"),
              List.of(),
              new Help(
                  "One row per id, as id and values, which are aligned by key.",
                  """
   * rows - A TABLE(...).
   * id, key, value - The names of its columns. An id may have each key only once.
   """,
                  "SELECT * FROM _FUNC_(TABLE(prices), 'ticker', 'day', 'price');"),
              ReshapeCall::fromLong),
          internal("blocks", (tuples, arguments, last) -> scores(tuples, arguments).blocks()),
          internal("matrix", (tuples, arguments, last) -> scores(tuples, arguments).matrix()),
          internal(
              "multiply",
              (tuples, arguments, weights) -> scores(tuples, arguments).multiply(weights)),
          internal("sum", (tuples, arguments, last) -> sum(tuples, scores(tuples, arguments))),
          internal("tiles", (tuples, arguments, last) -> tiles(tuples, arguments)),
          internal("cost", (tuples, arguments, last) -> cost(tuples)),
          internal(
              "max_result_size", (tuples, arguments, last) -> maxResultSize(last.sparkSession())),
          internal("unpersist", (tuples, arguments, last) -> unpersist(tuples, arguments)));

  private TableFunctions() {}

  private static TableFunction internal(String name, Body body) {
    return TableFunction.onTuples(
        "__ic_" + name,
        List.of(),
        List.of("size", "column", "against_column", "metric", "missing", "weights", "token"),
        Help.INTERNAL,
        body);
  }

  private static Scores scores(Tuples<Row> tuples, Arguments arguments) {
    String column = arguments.text("column").orElseThrow();
    Metric metric = Metric.parse(arguments.text("metric").orElseThrow());
    return arguments
        .text("against_column")
        .map(right -> tuples.score(column, right, metric))
        .orElseGet(() -> tuples.score(column, metric))
        .missing(arguments.text("missing").orElse("fail"));
  }

  private static Dataset<Row> listing(Scores scores, Arguments arguments) {
    List<Dataset<Row>> requested =
        Stream.of(
                arguments.number("at_least").map(scores::atLeast),
                arguments.number("at_most").map(scores::atMost),
                arguments.integer("top").map(scores::top))
            .flatMap(Optional::stream)
            .toList();
    require(requested.size() <= 1, "give only one of at_least, at_most and top");
    return requested.isEmpty() ? scores.toDF() : requested.get(0);
  }

  private static Dataset<Row> tiles(Tuples<Row> tuples, Arguments arguments) {
    return TileStream.of(
        plannerOf(tuples),
        arguments.text("column").orElseThrow(),
        Missing.parse(arguments.text("missing").orElse("fail")));
  }

  private static Dataset<Row> sum(Tuples<Row> tuples, Scores scores) {
    return oneRow(tuples, "sum double", () -> new Object[] {scores.sum()});
  }

  private static Dataset<Row> cost(Tuples<Row> tuples) {
    return oneRow(
        tuples,
        "tuples string, maxRowsPerWorker long, lowerBound long, imbalance double, replication double, text string, html string",
        () -> {
          Cost cost = tuples.cost();
          return new Object[] {
            cost.tuples().toString(),
            cost.maxRowsPerWorker(),
            cost.lowerBound(),
            cost.imbalance(),
            cost.replication(),
            cost.toString(),
            cost.toHtml()
          };
        });
  }

  private static Dataset<Row> maxResultSize(SparkSession session) {
    SparkConf conf = session.sparkContext().conf();
    long bytes = conf.getSizeAsBytes("spark.driver.maxResultSize", "1g");
    return session.range(1).select(lit(bytes));
  }

  private static Dataset<Row> unpersist(Tuples<Row> tuples, Arguments arguments) {
    return oneRow(
        tuples,
        "done boolean",
        () -> {
          SessionPlacements.of(plannerOf(tuples).input().session())
              .unpersist(arguments.text("token").orElseThrow());
          return new Object[] {true};
        });
  }

  /** A result whose values the driver computes, at the first action. */
  private static Dataset<Row> oneRow(Tuples<Row> tuples, String schema, Supplier<Object[]> values) {
    QueryPlanner planner = plannerOf(tuples);
    return planner.lazily(
        "summary",
        StructType.fromDDL(schema),
        () -> {
          Object[] fields =
              Arrays.stream(values.get())
                  .map(v -> v instanceof String text ? UTF8String.fromString(text) : v)
                  .toArray();
          List<InternalRow> row = List.of(new GenericInternalRow(fields));
          return JavaSparkContext.fromSparkContext(planner.input().session().sparkContext())
              .parallelize(row, 1);
        });
  }

  /** Read from its field, since a method for it would be part of the public API. */
  private static QueryPlanner plannerOf(Tuples<Row> tuples) {
    try {
      return (QueryPlanner) FieldUtils.readDeclaredField(tuples, "planner", true);
    } catch (IllegalAccessException e) {
      throw new LinkageError("Tuples.planner", e);
    }
  }
}
