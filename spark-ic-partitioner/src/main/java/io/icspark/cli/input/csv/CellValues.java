package io.icspark.cli.input.csv;

import io.icspark.cli.input.ReadOptions;
import io.icspark.internal.util.BadInputException;
import java.io.Serializable;
import java.text.Normalizer;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Reads a cell's text as what the metric compares, and says where a bad cell is. */
public record CellValues(ReadOptions options) implements Serializable {
  public static final String RAGGED_ADVICE =
      "vectors need one length; if these are sets of items, use --metric set_jaccard";
  private static final int MAX_QUOTED = 40;

  /** Returns null for a missing string. */
  @Nullable String string(@Nullable String cell, String column, Supplier<String> location) {
    options.checkPresent(cell, column, location);
    return normalized(cell);
  }

  /** Text that looks the same gets one spelling: NFC, with plain spaces for no-break ones. */
  public static @Nullable String normalized(@Nullable String text) {
    return text == null
        ? null
        : Normalizer.normalize(text, Normalizer.Form.NFC)
            .replace('\u00a0', ' ')
            .replace('\u202f', ' ');
  }

  /** The elements stay as typed, so that long integers keep their digits. */
  public Object @Nullable [] set(@Nullable String cell, String column, Supplier<String> location) {
    if (cell == null || NumberStyle.isMissing(cell)) {
      options.checkPresent(null, column, location);
      return null;
    }
    List<@Nullable String> items = ListCell.items(cell);
    if (items == null) {
      throw new BadInputException(
          "%s, column '%s': '%s' is not a flat list; write a set as [1, 2] or [\"a\", \"b\"]",
          location.get(), column, quote(cell));
    }
    checkWhole(cell, items, column, location);
    return items.stream().map(CellValues::normalized).toArray();
  }

  /** The numbers of a list in one cell. */
  public double[] vector(String cell, String column, Supplier<String> location) {
    List<String> items = ListCell.cells(cell);
    if (items == null) {
      throw notNumber(cell, column, location, "name the column in --exclude or --id");
    }
    checkWhole(cell, items, column, location);
    double[] values = new double[items.size()];
    for (int k = 0; k < values.length; k++) {
      String item = items.get(k);
      Double value = NumberStyle.PLAIN.parseValue(NumberStyle.spellOut(item));
      if (value == null) {
        throw notNumber(
            item, column, location, "name the column in --exclude, or use --metric set_jaccard");
      }
      values[k] = options.checkMissing(value, column, location);
    }
    return values;
  }

  static BadInputException notNumber(
      String cell, String column, Supplier<String> location, String advice) {
    return new BadInputException(
        "%s, column '%s': '%s' is not a number; mend it, or %s",
        location.get(), column, quote(cell), advice);
  }

  /** NumPy prints an array of over 1,000 items as its first three, dots, and its last three. */
  private static void checkWhole(
      String cell, List<?> items, String column, Supplier<String> location) {
    if (items.size() == 7 && "...".equals(items.get(3)) && !cell.contains(",")) {
      throw new BadInputException(
          "%s, column '%s': the list was saved with '...' for most of its items; save it again as Parquet, or after tolist()",
          location.get(), column);
    }
  }

  private static String quote(String cell) {
    String start = cell.length() > MAX_QUOTED ? cell.substring(0, MAX_QUOTED) + "..." : cell;
    return start.replaceAll("\\p{Cntrl}", " ");
  }
}
