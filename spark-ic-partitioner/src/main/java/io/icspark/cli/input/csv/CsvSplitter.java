package io.icspark.cli.input.csv;

import com.univocity.parsers.csv.CsvParser;
import com.univocity.parsers.csv.CsvParserSettings;
import com.univocity.parsers.csv.UnescapedQuoteHandling;
import io.icspark.cli.input.TextLines.Line;
import io.icspark.internal.util.Iterators;
import java.io.Serializable;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** Splits lines into records of cells. Padding outside quotes is dropped; all else is kept. */
final class CsvSplitter implements Serializable {
  /** As a separator, any run of spaces and tabs. */
  static final String SPACES = " ";

  private static final long serialVersionUID = 1;
  private static final int MAX_LINES_PER_RECORD = 1000;

  /** Appended as a last cell. It comes back as one only if every quote before it was closed. */
  private static final String SENTINEL = "$";

  private final String separator;
  private final @Nullable Quoting quoting;
  private transient @Nullable Map<Quoting, CsvParser> parsers;
  private transient int maxColumns;

  /**
   * One row of the file.
   *
   * @param typed the cells with their quotes and escapes
   */
  record CsvRecord(
      Line line,
      long lastLine,
      List<String> cells,
      List<String> typed,
      Quoting quoting,
      boolean quotesClosed) {
    String cell(int column) {
      return column < cells.size() ? cells.get(column) : "";
    }

    long filled() {
      return cells.stream().filter(cell -> !cell.isEmpty()).count();
    }

    /** The cells that have a quote, but are not properly quoted. */
    long strayQuotes() {
      return typed.stream().filter(cell -> cell.contains("\"") && !quoting.isQuoted(cell)).count();
    }

    /** Whether it spans lines, each of which would be a whole row if quotes meant nothing. */
    boolean mayBeSeveralRows(String separator, int width) {
      return lastLine > line.number()
          && cells.stream().noneMatch(ListCell::isList)
          && String.join(separator, typed)
              .lines()
              .allMatch(l -> l.isBlank() || StringUtils.countMatches(l, separator) == width - 1);
    }
  }

  /** Without a quoting, quotes are doubled, except in a record that only backslashes explain. */
  CsvSplitter(String separator, @Nullable Quoting quoting) {
    this.separator = separator;
    this.quoting = quoting;
  }

  /** Leaves out the records whose cells are all empty. */
  Iterator<CsvRecord> records(Iterator<Line> lines) {
    return Iterators.mapNonNull(
        lines,
        first -> {
          Line last = first;
          StringBuilder text = new StringBuilder(first.text());
          CsvRecord record = split(first, first, first.text());
          while (!record.quotesClosed()
              && lines.hasNext()
              && last.number() - first.number() < MAX_LINES_PER_RECORD) {
            text.append(last.ending());
            last = lines.next();
            text.append(last.text());
            // Only a quote can close the cell, and a wrapped vector has hundreds of lines.
            if (last.text().contains("\"")) {
              record = split(first, last, text.toString());
            }
          }
          return record.cells().stream().allMatch(String::isEmpty) ? null : record;
        });
  }

  boolean endsInQuotes(Line line) {
    return line.text().contains("\"") && !split(line, line, line.text()).quotesClosed();
  }

  private CsvRecord split(Line first, Line last, String text) {
    CsvRecord usual = split(first, last, text, Objects.requireNonNullElse(quoting, Quoting.DOUBLE));
    if (quoting != null || !text.contains("\\\"")) {
      return usual;
    }
    CsvRecord escaped = split(first, last, text, Quoting.BACKSLASH);
    return faults(escaped) < faults(usual) ? escaped : usual;
  }

  /** A cell that is still open counts half, since the next line may close it. */
  private static long faults(CsvRecord record) {
    return 2 * record.strayQuotes() - (record.quotesClosed() ? 0 : 1);
  }

  private CsvRecord split(Line first, Line last, String text, Quoting style) {
    String record =
        separator.equals(SPACES)
            ? style
                .quotedOrBlanks
                .matcher(text.strip())
                .replaceAll(m -> m.group(1) == null ? " " : "$1")
            : text.isBlank() ? "" : text;
    // A parser fills arrays with a slot for each column that it allows, so it gets few to spare.
    int columns = StringUtils.countMatches(record, separator.charAt(0)) + 2;
    if (parsers == null || columns > maxColumns) {
      parsers = new EnumMap<>(Quoting.class);
      maxColumns = 2 * columns;
    }
    // Without the newline, the parser throws and catches an exception at the end of every record.
    List<String> all =
        Arrays.asList(
            parsers
                .computeIfAbsent(style, this::parser)
                .parseLine(record + separator + SENTINEL + "\n"));
    boolean closed = all.get(all.size() - 1).equals(SENTINEL);
    List<String> typed = closed ? all.subList(0, all.size() - 1) : all;
    List<String> cells = text.contains("\"") ? typed.stream().map(style::unquote).toList() : typed;
    return new CsvRecord(first, last.number(), cells, typed, style, closed);
  }

  private CsvParser parser(Quoting style) {
    CsvParserSettings settings = new CsvParserSettings();
    settings.getFormat().setDelimiter(separator);
    settings.getFormat().setLineSeparator("\n");
    settings.getFormat().setComment('\0');
    settings.getFormat().setQuote(style == Quoting.NONE ? '\0' : '"');
    settings.getFormat().setQuoteEscape(style == Quoting.BACKSLASH ? '\\' : '"');
    settings.setKeepQuotes(true);
    settings.setKeepEscapeSequences(true);
    settings.setCommentProcessingEnabled(false);
    settings.setNullValue("");
    settings.setEmptyValue("");
    settings.setMaxCharsPerColumn(-1);
    settings.setMaxColumns(maxColumns);
    settings.setNormalizeLineEndingsWithinQuotes(false);
    settings.setUnescapedQuoteHandling(UnescapedQuoteHandling.STOP_AT_DELIMITER);
    return new CsvParser(settings);
  }
}
