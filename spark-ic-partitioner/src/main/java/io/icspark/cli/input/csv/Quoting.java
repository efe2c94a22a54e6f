package io.icspark.cli.input.csv;

import io.icspark.cli.input.csv.CsvSplitter.CsvRecord;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** How a delimited file writes a quote inside a quoted cell. */
public enum Quoting {
  /** Twice, as RFC 4180 says. */
  DOUBLE("\"(?:[^\"]++|\"\")*+\"", "\"(\")"),
  /** After a backslash, as Spark, MySQL and R's write.table do. */
  BACKSLASH("\"(?:[^\"\\\\]++|\\\\.)*+\"", "\\\\([\"\\\\])"),
  /** No cell is quoted, so a quote is a character like any other. These patterns never match. */
  NONE("(?!)", "(?!)");

  final Pattern quotedOrBlanks;
  private final Pattern quoted;
  private final Pattern escaped;

  Quoting(String quoted, String escaped) {
    this.quoted = Pattern.compile(quoted, Pattern.DOTALL);
    this.quotedOrBlanks = Pattern.compile("(" + quoted + ")|[ \\t]+", Pattern.DOTALL);
    this.escaped = Pattern.compile(escaped);
  }

  boolean isQuoted(String cell) {
    return cell.startsWith("\"") && quoted.matcher(cell).matches();
  }

  String unquote(String cell) {
    return isQuoted(cell)
        ? escaped.matcher(cell.substring(1, cell.length() - 1)).replaceAll("$1")
        : cell;
  }

  /** Returns null if the records show nothing, as when they have no quotes. */
  static @Nullable Quoting detect(List<CsvRecord> records, String separator, int width) {
    var rows = records.stream().filter(r -> r.quotesClosed() && r.cells().size() == width).toList();
    long strays = rows.stream().mapToLong(CsvRecord::strayQuotes).sum();
    long quoted =
        rows.stream()
            .filter(r -> !r.mayBeSeveralRows(separator, width))
            .flatMap(r -> r.typed().stream().filter(r.quoting()::isQuoted))
            .count();
    // A program that quotes leaves no stray quotes. People who edit its files do, but seldom in
    // TSV.
    if (strays > 0 && quoted <= (separator.equals("\t") ? strays : 0)) {
      return NONE;
    }
    return quoted == 0
        ? null
        : rows.stream().anyMatch(r -> r.quoting() == BACKSLASH) ? BACKSLASH : DOUBLE;
  }
}
