package io.icspark.cli.input;

import static io.icspark.internal.util.Checks.require;

import io.icspark.cli.input.csv.CsvSeparator;
import io.icspark.cli.input.csv.NumberStyle;
import io.icspark.cli.input.csv.TextTable;
import io.icspark.internal.score.column.ColumnKind;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** One string a line, just as it is: quotes, commas and padding are part of it. */
final class LinesInput {
  private LinesInput() {}

  /** Text of one column can look like anything, so here the file's name and the flags count. */
  static boolean recognises(String name, List<TextLines.Line> head, ReadOptions options) {
    return options.kind() == ColumnKind.STRING
        && !options.namesColumns()
        && options.text().separator() == null
        && !name.matches("(?i).*\\.[ct]sv(\\.\\w+)?")
        && !CsvSeparator.splitsEvenly(head);
  }

  static InputTable read(TextLines text, ReadOptions options) throws IOException {
    require(
        options.kind() == ColumnKind.STRING && !options.namesColumns(),
        "--format lines takes a string metric, such as levenshtein, and no --id, --columns or --exclude");
    boolean header = Boolean.TRUE.equals(options.text().header());
    long skipped = Objects.requireNonNullElse(options.text().skipLines(), 0) + (header ? 1L : 0L);
    var records =
        text.read(line -> false)
            .filter(line -> line.number() > skipped && !line.text().isBlank())
            .map(line -> new TextTable.Cells(line, Collections.singletonList(line.text())));
    var columns = ColumnSelection.choose(List.of("line"), options, text.input().given);
    return new TextTable(columns, List.of(), Map.of(), NumberStyle.PLAIN, false, options)
        .read(text.input(), records, "one string a line, from line " + (skipped + 1));
  }
}
