package io.icspark.cli.input;

import io.icspark.cli.input.csv.Quoting;
import io.icspark.internal.score.column.ColumnKind;
import io.icspark.internal.util.BadInputException;
import java.io.Serializable;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The flags that say how to read a file. Null leaves a choice to detection. */
public record ReadOptions(
    @Nullable String format,
    @Nullable String id,
    List<String> columns,
    List<String> exclude,
    ColumnKind kind,
    @Nullable Bits bits,
    boolean refuseMissing,
    boolean byColumns,
    Text text)
    implements Serializable {

  /** How a metric on bits finds them. LONE_COLUMN takes an integer, or a string of 0 and 1. */
  public enum Bits {
    LONE_COLUMN,
    HEX,
    PACKED
  }

  /** The flags that apply only to text files. */
  public record Text(
      @Nullable String separator,
      @Nullable Quoting quotes,
      @Nullable String decimal,
      @Nullable Boolean header,
      @Nullable Integer skipLines,
      @Nullable String encoding,
      boolean keepTotal)
      implements Serializable {}

  ReadOptions withColumns(List<String> names) {
    return new ReadOptions(
        format, id, names, List.of(), kind, bits, refuseMissing, byColumns, text);
  }

  /** Returns the value, unless it is missing and {@code --missing} does not allow that. */
  public double checkMissing(double value, String column, Supplier<String> location) {
    if (refuseMissing && !Double.isFinite(value)) {
      throw new BadInputException(
          "%s, column '%s': the value is blank, NaN or infinite; mend it, or add --missing skip or --missing mean",
          location.get(), column);
    }
    return value;
  }

  /** Refuses a missing string or set, unless {@code --missing} allows it. */
  public void checkPresent(@Nullable Object value, String column, Supplier<String> location) {
    if (refuseMissing && value == null) {
      throw new BadInputException(
          "%s, column '%s': the value is blank, null or an unquoted mark such as NA; mend or quote it, or add --missing skip",
          location.get(), column);
    }
  }

  /** Whether the compared columns are bits, provided that they hold no lists. */
  public boolean takesAsBits(ColumnSelection chosen) {
    return bits == Bits.LONE_COLUMN && chosen.values().size() == 1;
  }

  /** Whether a flag names a column. */
  public boolean namesColumns() {
    return id != null || !columns.isEmpty() || !exclude.isEmpty();
  }
}
