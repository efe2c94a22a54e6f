package io.icspark.internal.catalyst.function;

import static org.apache.spark.sql.functions.lit;

import io.icspark.internal.catalyst.function.TableFunction.Help;
import io.icspark.internal.design.Forecast;
import io.icspark.internal.plan.CostEstimator;
import io.icspark.internal.plan.QueryPlanner;
import io.icspark.internal.python.ArrayProduct;
import io.icspark.internal.python.PackedRows;
import io.icspark.internal.python.RowIds;
import io.icspark.internal.reduce.ScoreSum;
import io.icspark.internal.reduce.matrix.MatrixBlocks;
import io.icspark.internal.reduce.matrix.MatrixProduct;
import io.icspark.internal.reduce.matrix.MatrixRows;
import io.icspark.internal.reduce.matrix.ZarrWriter;
import io.icspark.internal.report.CostPage;
import io.icspark.internal.report.CostTable;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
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
          internal("blocks", call -> call.result(MatrixBlocks.of(call.input()))),
          internal("matrix", call -> call.result(MatrixRows.of(call.input()))),
          internal("multiply", call -> call.result(MatrixProduct.of(call.input(), call.weights()))),
          internal(
              "write_matrix",
              call ->
                  call.result(
                      ZarrWriter.of(
                          call.input(),
                          call.arguments().text("path").orElseThrow(),
                          call.arguments().text("type").orElseThrow()))),
          internal(
              "array",
              call ->
                  RowIds.with(
                      call.scored(),
                      scored ->
                          scored.result(
                              PackedRows.of(call.input(), call.arguments().flag("symmetric"))))),
          internal("softmax", TableFunctions::softmaxMultiply),
          internal("sum", call -> call.result(ScoreSum.of())),
          internal("product", call -> call.result(ArrayProduct.of(call.weights()))),
          internal("axes", call -> call.result(RowIds.of(call.input()))),
          internal(
              "graph",
              call ->
                  RowIds.with(
                      call.scored(),
                      scored ->
                          scored
                              .nearest(call.arguments().integer("k").orElseThrow())
                              .toDF("a", "b", "rank", "score"))),
          internal(
              "lower_is_better",
              call ->
                  call.input()
                      .session()
                      .range(1)
                      .select(lit(call.scored().scoring().ranking().lowerIsBetter()))),
          internal("cost", PythonFunctions::cost),
          internal("max_result_size", call -> maxResultSize(call.input().session())),
          internal("unpersist", PythonFunctions::unpersist));

  private PythonFunctions() {}

  private static TableFunction internal(String name, Function<Call, Dataset<Row>> body) {
    return TableFunction.onTuples(
        "__ic_" + name,
        List.of(),
        Call.scoringAnd(
            "column",
            "metric",
            "weights",
            "token",
            "__array",
            "vectors",
            "k",
            "path",
            "type",
            "symmetric",
            "scale"),
        Help.INTERNAL,
        body);
  }

  private static Dataset<Row> cost(Call call) {
    QueryPlanner tuples = call.selected();
    return oneRow(
        tuples,
        "tuples string, maxRowsPerWorker long, lowerBound long, imbalance double, replication double, text string, html string",
        () -> {
          Forecast cost = CostEstimator.of(tuples);
          return new Object[] {
            cost.tuples().toString(),
            cost.allocation().maxRowsPerWorker(),
            cost.lowerBound(),
            cost.imbalance(),
            cost.replication(),
            CostTable.text(cost),
            CostPage.html(cost)
          };
        });
  }

  private static Dataset<Row> maxResultSize(SparkSession session) {
    SparkConf conf = session.sparkContext().conf();
    long bytes = conf.getSizeAsBytes("spark.driver.maxResultSize", "1g");
    return session.range(1).select(lit(bytes));
  }

  private static Dataset<Row> unpersist(Call call) {
    return oneRow(
        call.all(),
        "done boolean",
        () -> {
          SessionPlacements.of(call.input().session())
              .unpersist(call.arguments().text("token").orElseThrow());
          return new Object[] {true};
        });
  }

  /** A result whose values the driver computes, at the first action. */
  private static Dataset<Row> oneRow(
      QueryPlanner planner, String schema, Supplier<Object[]> values) {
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
