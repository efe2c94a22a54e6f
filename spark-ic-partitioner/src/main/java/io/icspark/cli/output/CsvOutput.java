package io.icspark.cli.output;

import java.io.IOException;
import java.io.Writer;
import java.math.BigDecimal;
import java.sql.Timestamp;
import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Writes CSV in which users' text stays text, even in a spreadsheet. */
final class CsvOutput {
  /** A formula after apostrophes gets one more too, or it would collide with an escaped one. */
  private static final Pattern FORMULA =
      Pattern.compile("(?s)'*(?![-+][0-9.]+([eE][-+]?\\d+)?$)[-+=@\t\r].+");

  private static final Pattern NEEDS_QUOTES = Pattern.compile("(?s).*[,\"\r\n].*|\\s.*|.*\\s|");

  private final boolean verbatim;
  private boolean escapedFormula;

  CsvOutput(boolean verbatim) {
    this.verbatim = verbatim;
  }

  /** Whether any text has been given an apostrophe. */
  boolean hasEscapedFormula() {
    return escapedFormula;
  }

  /** A null is an empty cell. */
  void writeLine(Writer out, Iterable<? extends @Nullable Object> cells) throws IOException {
    String separator = "";
    for (Object cell : cells) {
      out.write(separator);
      out.write(cell == null ? "" : format(cell));
      separator = ",";
    }
    out.write('\n');
  }

  /** A decimal id is whole. A timestamp is in ISO 8601, and does not depend on the JVM's zone. */
  private String format(Object cell) {
    if (cell instanceof String text) {
      return escape(text);
    } else if (cell instanceof BigDecimal decimal) {
      return decimal.stripTrailingZeros().toPlainString();
    } else if (cell instanceof Timestamp time) {
      return time.toInstant().toString();
    } else if (cell instanceof LocalDateTime time) {
      return time.format(DateTimeFormatter.ISO_LOCAL_DATE_TIME);
    }
    return cell.toString();
  }

  private String escape(String text) {
    boolean isFormula = !verbatim && FORMULA.matcher(text).matches();
    escapedFormula |= isFormula;
    String safe = isFormula ? "'" + text : text;
    return NEEDS_QUOTES.matcher(safe).matches() ? '"' + safe.replace("\"", "\"\"") + '"' : safe;
  }
}
