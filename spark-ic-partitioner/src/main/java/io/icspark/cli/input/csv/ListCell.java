package io.icspark.cli.input.csv;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.text.StringEscapeUtils;
import org.jspecify.annotations.Nullable;

/** A list in one cell, as JSON, Python, NumPy, R, pgvector and PostgreSQL print it. */
public final class ListCell {
  private static final Pattern BRACKETS =
      Pattern.compile("(?s)\\[(.*)]|\\{(.*)}|(?:c|set)?\\((.*)\\)");
  private static final String QUOTED = "\"(?:[^\"\\\\]++|\\\\.)*+\"|'(?:[^'\\\\]++|\\\\.)*+'";

  /** NumPy 2 prints a scalar with its type, as in np.float32(0.5). */
  private static final Pattern ITEM =
      Pattern.compile(
          "(?s)\\G\\s*+(?:np\\.\\w+\\()?+(" + QUOTED + "|[^\\s,\"'()\\[\\]{}]++)\\)?+\\s*+(,?)");

  private static final Pattern NULL = Pattern.compile("null|NULL|None");

  private ListCell() {}

  public static boolean isList(String cell) {
    return items(cell) != null;
  }

  /** Whether a separator has cut the cell off inside its brackets. */
  static boolean isUnclosed(String cell) {
    return cell.lastIndexOf('[') > cell.lastIndexOf(']')
        || cell.lastIndexOf('{') > cell.lastIndexOf('}');
  }

  /** Returns null unless the cell is a flat list. Quoted items lose their quotes. */
  static @Nullable List<@Nullable String> items(String cell) {
    Matcher brackets = BRACKETS.matcher(cell.strip());
    if (!brackets.matches()) {
      return null;
    }
    String inside = brackets.replaceFirst("$1$2$3").strip();
    List<@Nullable String> items = new ArrayList<>();
    Matcher item = ITEM.matcher(inside);
    int end = 0;
    int commas = 0;
    for (; item.find(); end = item.end()) {
      items.add(unquote(item.group(1)));
      commas += item.group(2).length();
    }
    // With both commas and blanks between words, as in [new york, rome], the items are unclear.
    boolean oneSeparator = commas == 0 || commas >= items.size() - 1;
    return end == inside.length() && oneSeparator ? items : null;
  }

  /** The items as cells of a vector, in which a null is blank. */
  public static @Nullable List<String> cells(String cell) {
    List<@Nullable String> items = items(cell);
    return items == null ? null : items.stream().map(item -> item == null ? "" : item).toList();
  }

  private static @Nullable String unquote(String item) {
    if (item.startsWith("\"") || item.startsWith("'")) {
      return StringEscapeUtils.unescapeJava(item.substring(1, item.length() - 1));
    }
    return NULL.matcher(item).matches() ? null : item;
  }
}
