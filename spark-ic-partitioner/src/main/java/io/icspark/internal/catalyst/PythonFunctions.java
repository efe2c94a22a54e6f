package io.icspark.internal.catalyst;

import static java.util.Objects.requireNonNull;
import static org.apache.spark.sql.functions.lit;

import io.icspark.Cost;
import io.icspark.Scores;
import io.icspark.Tuples;
import io.icspark.internal.catalyst.TableFunction.Body;
import io.icspark.internal.catalyst.TableFunction.Help;
import io.icspark.internal.metric.Missing;
import io.icspark.internal.metric.TileScoring;
import io.icspark.internal.plan.ForeignResult;
import io.icspark.internal.plan.QueryPlanner;
import io.icspark.internal.plan.ScoredQuery;
import io.icspark.internal.plan.UpdatePlanner;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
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

/** The SQL functions that serve Python only. Their names start with two underscores. */
final class PythonFunctions {
  static final List<TableFunction> ALL =
      List.of(
          internal(
              "blocks",
              (tuples, arguments, tables) -> ScoreArguments.scores(tuples, arguments).blocks()),
          internal(
              "matrix",
              (tuples, arguments, tables) -> ScoreArguments.scores(tuples, arguments).matrix()),
          internal(
              "multiply",
              (tuples, arguments, tables) ->
                  ScoreArguments.scores(tuples, arguments)
                      .multiply(requireNonNull(tables.get("weights")).get(0))),
          internal(
              "sum",
              (tuples, arguments, tables) -> sum(tuples, ScoreArguments.scores(tuples, arguments))),
          internal("tiles", PythonFunctions::tiles),
          internal(
              "product",
              (tuples, arguments, tables) ->
                  ForeignResult.product(
                      scored(tuples, arguments),
                      arguments.bytes("array"),
                      arguments.integer("vectors").orElseThrow())),
          internal(
              "axes", (tuples, arguments, tables) -> ForeignResult.axes(scored(tuples, arguments))),
          internal(
              "ids",
              (tuples, arguments, tables) -> ForeignResult.ids(TableFunctions.plannerOf(tuples))),
          internal(
              "attach",
              (tuples, arguments, tables) ->
                  ForeignResult.attaching(
                      TableFunctions.plannerOf(tuples),
                      requireNonNull(tables.get("__scored")).get(0),
                      arguments.texts("attach"))),
          internal(
              "clusters",
              (tuples, arguments, tables) ->
                  ForeignResult.clusters(
                      TableFunctions.plannerOf(tuples),
                      requireNonNull(tables.get("__scored")).get(0),
                      arguments.integer("min_rows").orElseThrow())),
          internal(
              "void_lists",
              (tuples, arguments, tables) ->
                  update(TableFunctions.plannerOf(tuples), arguments, tables)
                      .voidIds(requireNonNull(tables.get("__scored")).get(0))),
          internal("cost", (tuples, arguments, tables) -> cost(tuples)),
          internal(
              "max_result_size",
              (tuples, arguments, tables) ->
                  maxResultSize(TableFunctions.plannerOf(tuples).input().session())),
          internal("unpersist", (tuples, arguments, tables) -> unpersist(tuples, arguments)));

  private PythonFunctions() {}

  private static TableFunction internal(String name, Body body) {
    return TableFunction.onTuples(
        "__ic_" + name,
        List.of(),
        ScoreArguments.namesAnd(
            "column",
            "metric",
            "columns",
            "weights",
            "token",
            "whole_matrix",
            "array",
            "vectors",
            "min_rows",
            "previous",
            "k",
            "probe",
            "__scored"),
        Help.INTERNAL,
        body);
  }

  /** A column without a metric, or a list of columns, is for a function in Python. */
  private static ScoredQuery scored(Tuples<Row> tuples, Arguments arguments) {
    if (arguments.has("metric") || arguments.has("score_by")) {
      return queryOf(ScoreArguments.scores(tuples, arguments));
    }
    QueryPlanner planner = TableFunctions.plannerOf(tuples);
    List<String> names = arguments.texts("columns");
    if (names.isEmpty()) {
      names = List.of(arguments.text("column").orElseThrow());
      planner = planner.scoring(Collections.nCopies(planner.input().tables().size(), names.get(0)));
    }
    Missing missing = Missing.parse(arguments.text("missing").orElse("fail"));
    return new ScoredQuery(planner, new TileScoring(planner.input(), names, missing));
  }

  /** Read from its field, since a method for it would be part of the public API. */
  private static ScoredQuery queryOf(Scores scores) {
    try {
      return (ScoredQuery) FieldUtils.readDeclaredField(scores, "scored", true);
    } catch (IllegalAccessException e) {
      throw new LinkageError("Scores.scored", e);
    }
  }

  private static Dataset<Row> tiles(
      Tuples<Row> tuples, Arguments arguments, Map<String, List<Dataset<Row>>> tables) {
    ScoredQuery scored = scored(tuples, arguments);
    if (arguments.has("previous")) {
      UpdatePlanner update = update(scored.planner(), arguments, tables);
      scored = scored.on(arguments.flag("probe") ? update.probed() : update.affected());
    }
    return arguments.flag("whole_matrix")
        ? ForeignResult.matrixTiles(
            scored, requireNonNull(tables.get("weights")).stream().findFirst().orElse(null))
        : ForeignResult.tiles(scored);
  }

  private static UpdatePlanner update(
      QueryPlanner planner, Arguments arguments, Map<String, List<Dataset<Row>>> tables) {
    return new UpdatePlanner(
        planner,
        requireNonNull(tables.get("previous")).get(0),
        arguments.integer("k").orElseThrow(),
        arguments.has("between"));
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
          SessionPlacements.of(TableFunctions.plannerOf(tuples).input().session())
              .unpersist(arguments.text("token").orElseThrow());
          return new Object[] {true};
        });
  }

  /** A result whose values the driver computes, at the first action. */
  private static Dataset<Row> oneRow(Tuples<Row> tuples, String schema, Supplier<Object[]> values) {
    QueryPlanner planner = TableFunctions.plannerOf(tuples);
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
}
