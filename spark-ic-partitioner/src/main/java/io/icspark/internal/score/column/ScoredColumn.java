package io.icspark.internal.score.column;

import io.icspark.internal.score.Missing;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.Table;
import io.icspark.internal.util.BadInputException;
import java.io.Serializable;
import java.util.List;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/**
 * One table's column that a metric scores. Equal columns are checked only once on a placement.
 *
 * @param <V> a row's value
 */
public interface ScoredColumn<V> extends Serializable {
  /** From {@link #length}, for a value that need not be as long as the others. */
  int ANY_LENGTH = -1;

  String name();

  /** The column's ordinal in its table. */
  int ordinal();

  /** Reads a field that is not null. Returns null if the row is to be skipped. */
  @Nullable V read(UnsafeRow payload, int field, Id id, Missing missing);

  /** What stands for a null field. Returns null if the row is to be skipped. */
  default @Nullable V readNull(Id id, Missing missing) {
    if (missing == Missing.SKIP) {
      return null;
    }
    throw new BadInputException(
        "Column '%s' is null for id %s; filter the row out, or set missing to \"skip\"",
        name(), id);
  }

  /** Whether it is the text that PySpark makes of a gap in a pandas column of strings. */
  default boolean spellsNaN(V value) {
    return false;
  }

  /** The length that all the rows must share. */
  default int length(V value) {
    return ANY_LENGTH;
  }

  /** The items that the value stores, from which time and memory are estimated. */
  int size(V value);

  /** Ends the message of an error in a row, if another metric may have been meant. */
  default String hint() {
    return "";
  }

  /** One column for each table, from its name there. */
  static <C> List<C> inEachTable(
      Input input, List<String> names, BiFunction<Table, String, C> column) {
    return IntStream.range(0, names.size())
        .mapToObj(side -> column.apply(input.tables().get(side), names.get(side)))
        .toList();
  }
}
