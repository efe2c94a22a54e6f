package io.icspark.internal.input;

import com.univocity.parsers.csv.CsvParser;
import com.univocity.parsers.csv.CsvParserSettings;
import com.univocity.parsers.csv.UnescapedQuoteHandling;
import io.icspark.internal.input.TextLines.Line;
import io.icspark.internal.util.Iterators;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Splits lines into records of cells. Padding outside quotes is dropped; all else is kept. */
final class CsvSplitter implements Serializable {
  /** As a separator, any run of spaces and tabs. */
  static final String SPACES = " ";

  private static final long serialVersionUID = 1;
  private static final int MAX_LINES_PER_RECORD = 1000;
  private static final Pattern QUOTED_OR_BLANKS = Pattern.compile("(\"[^\"]*\"?)|[ \t]+");

  /** Appended as a last cell. It comes back as one only if every quote before it was closed. */
  private static final String SENTINEL = "$";

  final String separator;
  private transient @Nullable CsvParser parser;

  record CsvRecord(Line line, long lastLine, List<String> cells, boolean quotesClosed) {
    String cell(int column) {
      return column < cells.size() ? cells.get(column) : "";
    }

    long filled() {
      return cells.stream().filter(cell -> !cell.isEmpty()).count();
    }
  }

  CsvSplitter(String separator) {
    this.separator = separator;
  }

  /** Leaves out the records whose cells are all empty. */
  Iterator<CsvRecord> records(Iterator<Line> lines) {
    return Iterators.map(
        lines,
        first -> {
          Line last = first;
          StringBuilder text = new StringBuilder(first.text());
          List<String> cells = split(first.text());
          while (isOpen(cells)
              && lines.hasNext()
              && last.number() - first.number() < MAX_LINES_PER_RECORD) {
            text.append(last.ending());
            last = lines.next();
            text.append(last.text());
            // Only a quote can close the cell, and a wrapped vector has hundreds of lines.
            if (last.text().contains("\"")) {
              cells = split(text.toString());
            }
          }
          List<String> own = isOpen(cells) ? cells : cells.subList(0, cells.size() - 1);
          return own.stream().allMatch(String::isEmpty)
              ? null
              : new CsvRecord(first, last.number(), own, !isOpen(cells));
        });
  }

  boolean endsInQuotes(String line) {
    return line.contains("\"") && isOpen(split(line));
  }

  private static boolean isOpen(List<String> cells) {
    return !cells.get(cells.size() - 1).equals(SENTINEL);
  }

  private List<String> split(String text) {
    if (parser == null) {
      CsvParserSettings settings = new CsvParserSettings();
      settings.getFormat().setDelimiter(separator);
      settings.getFormat().setLineSeparator("\n");
      settings.getFormat().setComment('\0');
      settings.setCommentProcessingEnabled(false);
      settings.setNullValue("");
      settings.setEmptyValue("");
      settings.setMaxCharsPerColumn(-1);
      settings.setMaxColumns((1 << 20) + 1);
      settings.setNormalizeLineEndingsWithinQuotes(false);
      settings.setUnescapedQuoteHandling(UnescapedQuoteHandling.STOP_AT_DELIMITER);
      parser = new CsvParser(settings);
    }
    String record =
        separator.equals(SPACES)
            ? QUOTED_OR_BLANKS
                .matcher(text.strip())
                .replaceAll(m -> m.group(1) == null ? " " : "$1")
            : text.isBlank() ? "" : text;
    // Without the newline, the parser throws and catches an exception at the end of every record.
    return Arrays.asList(parser.parseLine(record + separator + SENTINEL + "\n"));
  }
}
