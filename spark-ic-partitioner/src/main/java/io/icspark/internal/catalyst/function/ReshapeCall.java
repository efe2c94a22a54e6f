package io.icspark.internal.catalyst.function;

import static io.icspark.internal.util.Checks.require;

import io.icspark.Tables;
import io.icspark.internal.catalyst.Operation;
import io.icspark.internal.catalyst.TupleScan;
import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.reshape.WideTable;
import io.icspark.internal.table.Table;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.types.StructType;

/** One call of a function of {@link Tables}. */
record ReshapeCall(
    String name, StructType input, List<String> read, UnaryOperator<Dataset<Row>> reshape)
    implements Operation {

  static LogicalPlan byColumns(Arguments arguments, SparkSession session) {
    List<String> columns = arguments.texts("columns");
    return analyze(
        "ic_by_columns",
        arguments,
        session,
        table -> WideTable.choose(table, columns),
        table -> Tables.byColumns(table, columns.toArray(String[]::new)));
  }

  static LogicalPlan fromLong(Arguments arguments, SparkSession session) {
    List<String> columns =
        Stream.of("id", "key", "value")
            .map(
                role ->
                    arguments
                        .text(role)
                        .orElseThrow(() -> new IllegalArgumentException("id must name a column")))
            .toList();
    return analyze(
        "ic_from_long",
        arguments,
        session,
        table -> columns.stream().map(column -> Table.find(table, column)).toList(),
        table -> Tables.fromLong(table, columns.get(0), columns.get(1), columns.get(2)));
  }

  /** Checks the arguments by reshaping an empty table. */
  private static LogicalPlan analyze(
      String name,
      Arguments arguments,
      SparkSession session,
      Function<Dataset<Row>, List<Integer>> ordinalsRead,
      UnaryOperator<Dataset<Row>> reshape) {
    LogicalPlan rows = arguments.tables("rows").get(0);
    require(
        !rows.isStreaming(),
        "rows is a stream, but all its rows are needed; use foreachBatch on each batch");
    Dataset<Row> empty = Catalyst.empty(session, rows.schema());
    String[] columns = empty.columns();
    List<String> read = ordinalsRead.apply(empty).stream().map(i -> columns[i]).toList();
    return TupleScan.of(
        new ReshapeCall(name, rows.schema(), read, reshape),
        reshape.apply(empty).schema(),
        List.of(rows));
  }

  @Override
  public List<StructType> inputs() {
    return List.of(input);
  }

  @Override
  public boolean reads(int table, String column, Set<String> usedFields) {
    return read.contains(column);
  }

  @Override
  public Dataset<Row> run(List<Dataset<Row>> tables, int persistedInputs) {
    return reshape.apply(tables.get(0));
  }

  /** Spark finds a cached result by this. */
  @Override
  public boolean equals(Object other) {
    return other instanceof ReshapeCall that
        && name.equals(that.name)
        && input.equals(that.input)
        && read.equals(that.read);
  }

  @Override
  public int hashCode() {
    return name.hashCode();
  }

  @Override
  public String toString() {
    return name;
  }
}
