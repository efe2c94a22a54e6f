package io.icspark.internal.reduce;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.placement.Placement;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.table.Input;
import java.util.List;
import java.util.function.BiFunction;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * A result, as known before any row is read.
 *
 * @param call how the user asks for it, with its arguments, as plans show it and checkpoints record
 *     it
 * @param summed whether the last digits of a score do not matter to it
 * @param tables what it reads besides the input
 * @param reducer makes the reducer for placed rows, and may run jobs to do so
 */
public record Reduction(
    String call,
    StructType schema,
    Scope scope,
    boolean summed,
    List<Dataset<Row>> tables,
    BiFunction<Placement, Scorer, Reducer<?>> reducer) {
  /** What a result covers. */
  public enum Scope {
    SELECTED_TUPLES,
    /** Lists each selected tuple with its rows in their slots, so their order is plain to see. */
    EVERY_TUPLE,
    /** Also the rows that are in no selected tuple. */
    EVERY_ROW,
    /** The same, placed so that a row can be found by its id. */
    EVERY_ROW_BY_ID,
    /** Every row, for a result that takes each pair within {@code between} as a link. */
    LINKS,
    /** Every pair whatever its score, and each row with itself. */
    WHOLE_MATRIX
  }

  public Reduction(
      String call,
      StructType schema,
      Scope scope,
      BiFunction<Placement, Scorer, Reducer<?>> reducer) {
    this(call, schema, scope, scope == Scope.WHOLE_MATRIX, List.of(), reducer);
  }

  public Reduction(
      String call, StructType schema, BiFunction<Placement, Scorer, Reducer<?>> reducer) {
    this(call, schema, Scope.SELECTED_TUPLES, reducer);
  }

  public Reduction reading(List<Dataset<Row>> others) {
    return new Reduction(call, schema, scope, summed, others, reducer);
  }

  public Reduction summing() {
    return new Reduction(call, schema, scope, true, tables, reducer);
  }

  /** The call without its arguments, for messages and the Spark UI. */
  public String name() {
    return call.split("\\(", 2)[0];
  }

  static void checkCount(int k, int most) {
    require(k >= 1, "k must be at least 1, but is %s", k);
    require(k <= most, "k must be at most %s, but is %s; use a threshold, or sort toDF()", most, k);
  }

  /** Columns a, b and so on for a tuple's ids, and its score. */
  public static StructType idsAndScore(Input input) {
    StructType schema = new StructType();
    for (int slot = 0; slot < input.size(); slot++) {
      schema = schema.add(Input.slotName(slot), input.tableAt(slot).idType(), false);
    }
    return schema.add("score", DataTypes.DoubleType);
  }
}
