package io.icspark.internal.reduce;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.placement.Placement;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.table.Input;
import java.util.function.BiFunction;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * A result, as known before any row is read.
 *
 * @param name shown in query plans and the Spark UI
 * @param reducer makes the reducer for placed rows, and may run jobs to do so
 */
public record Reduction(
    String name,
    StructType schema,
    Scope scope,
    BiFunction<Placement, Scorer, Reducer<?>> reducer) {
  /** What a result covers. */
  public enum Scope {
    SELECTED_TUPLES,
    /** Lists each selected tuple with its rows in their slots, so their order is plain to see. */
    EVERY_TUPLE,
    /** Also the rows that are in no selected tuple. */
    EVERY_ROW,
    /** The same, for a result that takes each pair within {@code between} as a link. */
    LINKS,
    /** Every pair whatever its score, and each row with itself. */
    WHOLE_MATRIX
  }

  public Reduction(
      String name, StructType schema, BiFunction<Placement, Scorer, Reducer<?>> reducer) {
    this(name, schema, Scope.SELECTED_TUPLES, reducer);
  }

  static void checkCount(int k, int most) {
    require(k >= 1, "k must be at least 1, but is %s", k);
    require(k <= most, "k must be at most %s, but is %s; use a threshold, or sort toDF()", most, k);
  }

  /** Columns a, b and so on for a tuple's ids, and its score. */
  static StructType idsAndScore(Input input) {
    StructType schema = new StructType();
    for (int slot = 0; slot < input.size(); slot++) {
      schema = schema.add(Input.slotName(slot), input.tableAt(slot).idType(), false);
    }
    return schema.add("score", DataTypes.DoubleType);
  }
}
