package io.icspark.internal.placement;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.expression.RowConditions;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.placement.shuffle.RowShuffle;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.table.Table;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;

/** Tables that have been evaluated: reading them again gives the same rows, or aborts. */
public record MaterializedInput(Jobs jobs, List<Table> tables, RowShuffle shuffle) {
  /** Runs the job that evaluates the tables. */
  public static MaterializedInput of(List<Table> tables) {
    Input input = new Input(tables, tables.size());
    return new MaterializedInput(
        new Jobs(input.session()),
        tables,
        Layout.evaluate(input, input.allColumns(), RowConditions.NONE));
  }

  public JavaRDD<InternalRow> rows(int side) {
    int columns = tables.get(side).schema().size();
    return shuffle.scan(jobs, 1).get(side).map(row -> ShuffleRow.payload(row, columns));
  }

  public Dataset<Row> table(int side) {
    return Catalyst.dataFrame(
        jobs.session(), "materialized rows", tables.get(side).schema(), rows(side).rdd());
  }

  public long bytes(int side) {
    return shuffle.stats().bytes(List.of(shuffle.positions(side)));
  }
}
