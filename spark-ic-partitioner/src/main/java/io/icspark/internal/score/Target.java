package io.icspark.internal.score;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.Domain;
import io.icspark.internal.table.Table;
import io.icspark.internal.util.Digest;
import java.util.List;
import java.util.function.Supplier;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.ArrayType;

/** The class of each position, where NaN leaves a position out. */
public record Target(Supplier<double[]> source, String text, List<Dataset<Row>> tables) {
  public static Target of(double[] given) {
    require(given != null, "The target must not be null");
    double[] values = checked(given.clone());
    return new Target(() -> values, Digest.of(values), List.of());
  }

  /** From a table that has one row, with one array. Spark reads it when a result runs. */
  public static Target of(Dataset<Row> table) {
    require(
        table.schema().size() == 1
            && table.schema().fields()[0].dataType() instanceof ArrayType array
            && Table.holdsNumbers(array.elementType()),
        "A table of the target must have one column, which is an array of numbers or booleans");
    return new Target(
        () -> {
          List<Row> rows =
              Table.byPosition(table).select(Table.at(0).cast("array<double>")).takeAsList(2);
          require(
              rows.size() == 1 && !rows.get(0).isNullAt(0),
              "The table of the target must have exactly one row, which is not null");
          return checked(
              rows.get(0).<Double>getList(0).stream()
                  .mapToDouble(value -> value == null ? Double.NaN : value)
                  .toArray());
        },
        "from a table",
        List.of(table));
  }

  private static double[] checked(double[] values) {
    String fault = Domain.LEVELS.fault(Vector.dense(values));
    require(fault == null, "The target has %s", String.valueOf(fault));
    return values;
  }

  /** May run a job. */
  public double[] get() {
    return source.get();
  }

  @Override
  public String toString() {
    return text;
  }
}
