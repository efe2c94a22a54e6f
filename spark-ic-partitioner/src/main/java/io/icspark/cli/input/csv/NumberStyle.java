package io.icspark.cli.input.csv;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.util.BadInputException;
import java.math.BigInteger;
import java.text.Normalizer;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** How a file writes its numbers. */
public enum NumberStyle {
  /** Decimal points. A comma is refused, since the sample did not show what it would mean. */
  PLAIN,
  POINT,
  COMMA;

  private static final String EXPONENT = "([eE][-+]?\\d+)?";
  private static final Pattern BARE = Pattern.compile("[-+]?(\\d+\\.?\\d*|\\.\\d+)" + EXPONENT);
  private static final Pattern SPACED = Pattern.compile("[-+]?\\d{1,3}([ '’]\\d{3})+([.,]\\d*)?");
  private static final Pattern GROUPED = Pattern.compile("[-+]?[1-9]\\d{0,2}(,\\d{3})+(\\.\\d*)?");
  private static final Pattern INTEGER = Pattern.compile("0|-?[1-9]\\d{0,18}");
  private static final Pattern MISSING =
      Pattern.compile("(?i)|n/?a|#n/a|nan|null|none|<na>|\\\\N|\\?|[-+]?inf(inity)?");

  /** Decides from a sample of cells. If they are ambiguous, it asks for {@code --decimal}. */
  static NumberStyle detect(
      List<String> cells, String separator, @Nullable String flag, String file) {
    if (flag != null) {
      require(
          flag.matches("[.,]|point|comma"), "--decimal must be point or comma, but is %s", flag);
      return flag.matches(",|comma") ? COMMA : POINT;
    }
    String ambiguous = null;
    int points = 0;
    int commas = 0;
    for (String cell : cells) {
      Double asPoint = POINT.parse(cell);
      Double asComma = COMMA.parse(cell);
      points += asPoint != null && asComma == null ? 1 : 0;
      commas += asPoint == null && asComma != null ? 1 : 0;
      // 1.234 is ambiguous only beside semicolons, which go with decimal commas.
      if (asPoint != null
          && asComma != null
          && !asPoint.equals(asComma)
          && (cell.contains(",") || separator.equals(";"))) {
        ambiguous = cell;
      }
    }
    if (ambiguous != null && (points > 0) == (commas > 0)) {
      throw new BadInputException(
          "In %s, '%s' may have a decimal mark or a thousands mark; add --decimal point or --decimal comma",
          file, ambiguous);
    }
    return commas > points
        ? COMMA
        : ambiguous != null || cells.stream().anyMatch(c -> GROUPED.matcher(c).matches())
            ? POINT
            : PLAIN;
  }

  public static boolean isNumber(String cell) {
    return !isMissing(cell) && (POINT.parse(cell) != null || COMMA.parse(cell) != null);
  }

  static boolean isBoolean(String cell) {
    return cell.equalsIgnoreCase("true") || cell.equalsIgnoreCase("false");
  }

  /** Turns PostgreSQL's t and f into true and false, and leaves other text alone. */
  static String spellOut(String cell) {
    return cell.equals("t") ? "true" : cell.equals("f") ? "false" : cell;
  }

  static boolean isMissing(String cell) {
    return MISSING.matcher(cell.strip()).matches();
  }

  /** Whether the text is a 64-bit integer that would be written back just as it is. */
  public static boolean isPlainInteger(String text) {
    return INTEGER.matcher(text).matches() && new BigInteger(text).bitLength() < Long.SIZE;
  }

  /** Like {@link #parse}, and takes true and false as 1 and 0. */
  @Nullable Double parseValue(String cell) {
    if (isBoolean(cell)) {
      return cell.equalsIgnoreCase("true") ? 1.0 : 0.0;
    }
    return parse(cell);
  }

  /** Returns NaN for a missing value, and null for text that is not a number. */
  public @Nullable Double parse(String cell) {
    if (this != COMMA && BARE.matcher(cell).matches()) {
      return Double.parseDouble(cell);
    }
    String text = Normalizer.normalize(cell, Normalizer.Form.NFKC).strip().replace('−', '-');
    if (isMissing(text)) {
      return Double.NaN;
    }
    if (this == COMMA) {
      text = text.replace('.', '\0').replace(',', '.').replace('\0', ',');
    }
    if (SPACED.matcher(text).matches()) {
      text = text.replaceAll("[ '’]", "");
    } else if (this != PLAIN && GROUPED.matcher(text).matches()) {
      text = text.replace(",", "");
    }
    return BARE.matcher(text).matches() ? Double.valueOf(text) : null;
  }
}
