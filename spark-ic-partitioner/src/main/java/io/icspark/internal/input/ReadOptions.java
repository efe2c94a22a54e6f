package io.icspark.internal.input;

import io.icspark.internal.metric.ColumnKind;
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
    boolean refuseMissing,
    boolean byColumns,
    Text text)
    implements Serializable {

  /** The flags that apply only to text files. */
  public record Text(
      @Nullable String separator,
      @Nullable String decimal,
      @Nullable Boolean header,
      @Nullable Integer skipLines,
      @Nullable String encoding,
      boolean keepTotal)
      implements Serializable {}

  ReadOptions withColumns(List<String> names) {
    return new ReadOptions(format, id, names, List.of(), kind, refuseMissing, byColumns, text);
  }

  /** Returns the value, unless it is missing and {@code --missing} does not allow that. */
  double checkMissing(double value, String column, Supplier<String> location) {
    if (refuseMissing && !Double.isFinite(value)) {
      throw new BadInputException(
          "%s, column '%s': the value is blank, NaN or infinite; mend it, or add --missing skip or --missing mean",
          location.get(), column);
    }
    return value;
  }

  /** Refuses a missing string or set, unless {@code --missing} allows it. */
  void checkPresent(@Nullable Object value, String column, Supplier<String> location) {
    if (refuseMissing && value == null) {
      throw new BadInputException(
          "%s, column '%s': the value is blank or null; mend it, or add --missing skip",
          location.get(), column);
    }
  }

  /** Whether a flag names a column. */
  boolean namesColumns() {
    return id != null || !columns.isEmpty() || !exclude.isEmpty();
  }
}
