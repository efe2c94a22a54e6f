package io.icspark.cli.input;

import static io.icspark.internal.util.Checks.require;

import io.icspark.cli.input.csv.NumberStyle;
import io.icspark.cli.input.csv.TextTable;
import io.icspark.internal.util.BadInputException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** GloVe and word2vec text: a word and its numbers on each line. Quotes mean nothing here. */
final class WordVectorInput {
  private static final Pattern BLANKS = Pattern.compile("[ \\t]+");

  private WordVectorInput() {}

  static boolean recognises(List<String> lines) {
    var rows = lines.stream().skip(hasCounts(lines) ? 1 : 0).limit(20).map(l -> split(l)).toList();
    return lines.stream().noneMatch(line -> line.contains("\t"))
        && rows.stream().anyMatch(row -> !NumberStyle.isNumber(row.get(0)) || hasCounts(lines))
        && rows.stream()
            .allMatch(row -> row.size() > 1 && row.stream().skip(1).allMatch(NumberStyle::isNumber))
        && rows.stream().anyMatch(row -> !row.get(0).matches(".*[,;|]"))
        // pandas' header, with blanks as the separator
        && !lines.get(0).matches("(\\S+ )?0 1 2( \\d+)*");
  }

  static InputTable read(TextLines text, ReadOptions options) throws IOException {
    InputFiles.File file = text.input().first();
    var head =
        text.head(file).stream().map(TextLines.Line::text).filter(l -> !l.isBlank()).toList();
    require(!head.isEmpty(), "%s is empty", file.name());
    boolean counted = hasCounts(head);
    int length = split(head.get(counted ? 1 : 0)).size() - 1;
    List<String> names = new ArrayList<>(ColumnSelection.numbered(length + 1));
    names.set(0, "word");
    var records =
        text.read(line -> false)
            .filter(line -> !line.text().isBlank() && !(counted && line.number() == 1))
            .map(line -> cells(line, length));
    var columns = ColumnSelection.choose(names, 0, Set.of(), Set.of(), options, file.name());
    return new TextTable(columns, List.of(), Map.of(), NumberStyle.PLAIN, false, options)
        .read(text.input(), records, counted ? "word2vec text" : "GloVe text");
  }

  /** word2vec starts with the number of words and the length of their vectors. */
  private static boolean hasCounts(List<String> lines) {
    int length = lines.size() > 1 ? split(lines.get(1)).size() - 1 : 0;
    return length > 1 && lines.get(0).strip().matches("\\d+ " + length);
  }

  private static List<String> split(String line) {
    return List.of(BLANKS.split(line.trim(), -1));
  }

  /** A few published words hold spaces, such as ". . .". */
  private static TextTable.Cells cells(TextLines.Line line, int length) {
    List<String> parts = split(line.text());
    int wordParts = parts.size() - length;
    if (wordParts < 1 || (wordParts > 1 && NumberStyle.isNumber(parts.get(wordParts - 1)))) {
      throw new BadInputException(
          "%s has %s numbers, but the first word has %s; mend the line",
          line.location(), parts.size() - 1, length);
    }
    List<@Nullable String> cells = new ArrayList<>(parts.subList(wordParts - 1, parts.size()));
    cells.set(0, String.join(" ", parts.subList(0, wordParts)));
    return new TextTable.Cells(line, cells);
  }
}
