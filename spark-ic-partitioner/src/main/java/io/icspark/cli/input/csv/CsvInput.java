package io.icspark.cli.input.csv;

import static io.icspark.internal.util.Checks.require;

import io.icspark.cli.input.ColumnSelection;
import io.icspark.cli.input.InputFiles;
import io.icspark.cli.input.InputTable;
import io.icspark.cli.input.ReadOptions;
import io.icspark.cli.input.TextLines;
import io.icspark.cli.input.csv.CsvSplitter.CsvRecord;
import io.icspark.internal.score.column.ColumnKind;
import io.icspark.internal.util.BadInputException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** CSV, TSV and their relatives. */
public final class CsvInput {
  /** What R, databases and spreadsheets write for a missing string. In quotes, it is text. */
  private static final Set<String> NO_STRING = Set.of("NA", "<NA>", "#N/A", "NaN", "NULL", "\\N");

  private CsvInput() {}

  public static InputTable read(TextLines text, ReadOptions options) throws IOException {
    InputFiles input = text.input();
    String name = input.first().name();
    CsvLayout layout = new CsvLayout(text.head(input.first()), options, name);
    Map<String, Long> linesBeforeData = new HashMap<>(Map.of(name, layout.linesBeforeData()));
    for (InputFiles.File file : input.files().subList(1, input.files().size())) {
      CsvLayout other = new CsvLayout(text.head(file), options, file.name());
      boolean sameNames =
          ColumnSelection.normalize(other.names())
              .equals(ColumnSelection.normalize(layout.names()));
      require(
          other.separator.equals(layout.separator)
              && (layout.quoting != Quoting.NONE
                  || other.quoting == null
                  || other.quoting == Quoting.NONE)
              && (other.hasHeader ? sameNames : other.width == layout.width),
          "%s and %s differ in their columns, separator or quoting; read them one at a time, or make them alike",
          name,
          file.name());
      linesBeforeData.put(file.name(), other.linesBeforeData());
    }
    int width = layout.width;
    Set<Integer> blank = layout.blankColumns();
    var columns = ColumnSelection.choose(layout.names(), -1, blank, Set.of(), options, name);
    boolean numeric = options.kind() == ColumnKind.NUMBERS;
    List<Integer> numberColumns = numeric ? columns.values() : List.of();
    Map<Integer, Integer> listLengths = listLengths(layout, numberColumns);
    Set<Integer> lettered = letteredColumns(layout, numberColumns);
    List<String> sample = numberColumns.stream().limit(200).flatMap(layout::sample).toList();
    var numbers = NumberStyle.detect(sample, layout.separator, options.text().decimal(), name);
    String separator = layout.separator;
    boolean flagged = options.text().quotes() != null;
    // The head of a file from Spark looks like any other until a cell holds a quote.
    var splitter =
        new CsvSplitter(
            separator, flagged || layout.quoting != Quoting.DOUBLE ? layout.quoting : null);
    boolean mayBeUnquoted = !flagged && (layout.quoting == null || separator.equals("\t"));
    int strings = options.kind() == ColumnKind.STRING ? columns.values().get(0) : -1;
    var records =
        text.read(splitter::endsInQuotes)
            .filter(line -> line.number() > linesBeforeData.getOrDefault(line.file(), 0L))
            .mapPartitions(splitter::records)
            .filter(record -> !isComment(record, width))
            .map(
                record -> {
                  if (mayBeUnquoted && record.mayBeSeveralRows(separator, width)) {
                    throw new BadInputException(
                        "%s: quotes join the lines up to %s, which may be rows of their own; add --quotes none if they are, or else --quotes %s",
                        record.line().location(),
                        record.lastLine(),
                        record.quoting().name().toLowerCase(Locale.ROOT));
                  }
                  return checked(record, width, blank, lettered, strings);
                });
    List<String> names = layout.hasHeader ? columns.valueNames() : List.of();
    return new TextTable(
            columns, names, listLengths, numbers, numeric && !options.text().keepTotal(), options)
        .read(input, records, describe(layout, numbers));
  }

  /** The columns whose first value is a list, with its length. */
  private static Map<Integer, Integer> listLengths(CsvLayout layout, List<Integer> columns) {
    Map<Integer, Integer> lengths = new HashMap<>();
    for (int column : columns) {
      layout
          .sample(column)
          .filter(cell -> !NumberStyle.isMissing(cell))
          .findFirst()
          // Accountants write a negative number in parentheses.
          .filter(cell -> !cell.matches("\\([^ ,]*(,\\d{3}[^ ,]*)*\\)"))
          .map(ListCell::items)
          .ifPresent(items -> lengths.put(column, items.size()));
    }
    return lengths;
  }

  /** The columns that hold only PostgreSQL's t and f. Among numbers, a t is a mistake. */
  private static Set<Integer> letteredColumns(CsvLayout layout, List<Integer> columns) {
    return columns.stream()
        .filter(
            c ->
                layout
                    .sample(c)
                    .allMatch(cell -> NumberStyle.isMissing(cell) || cell.matches("[tf]")))
        .collect(Collectors.toSet());
  }

  private static String describe(CsvLayout layout, NumberStyle numbers) {
    return "text separated by "
        + Map.of("\t", "tabs", CsvSplitter.SPACES, "spaces")
            .getOrDefault(layout.separator, "'" + layout.separator + "'")
        + (layout.quoting == Quoting.NONE ? ", with quotes as text" : "")
        + (layout.hasHeader ? ", with a header" : ", with no header")
        + (layout.shortHeader ? " that has no cell for the row names" : "")
        + (layout.titleLines() > 0 ? ", starting on line " + (layout.titleLines() + 1) : "")
        + (numbers == NumberStyle.COMMA ? ", decimal commas" : "")
        + (layout.blankColumns().isEmpty() ? "" : ", unnamed empty columns left out");
  }

  private static boolean isComment(CsvRecord record, int width) {
    return record.quotesClosed()
        && record.line().text().startsWith("#")
        && record.cells().size() != width;
  }

  /** Columns that were left out for being blank must stay blank. */
  private static TextTable.Cells checked(
      CsvRecord record, int width, Set<Integer> blank, Set<Integer> lettered, int strings) {
    if (!record.quotesClosed()) {
      throw new BadInputException(
          "%s: a quote opens here and never closes; close it, or add --quotes none if quotes are text",
          record.line().location());
    }
    for (int c = 0; c < Math.max(width, record.cells().size()); c++) {
      boolean expected = c < width && !blank.contains(c);
      if (expected ? c >= record.cells().size() : !record.cell(c).isEmpty()) {
        throw new BadInputException(
            "%s has %s in column %s, but the table has %s columns; mend the line, quoting any cell that holds the separator",
            record.line().location(),
            expected ? "no cell" : "a value",
            c + 1,
            width - blank.size());
      }
    }
    List<@Nullable String> cells = new ArrayList<>(width);
    for (int c = 0; c < width; c++) {
      String cell = record.cell(c);
      boolean missing =
          cell.isEmpty() || (c == strings && NO_STRING.contains(record.typed().get(c)));
      cells.add(missing ? null : lettered.contains(c) ? NumberStyle.spellOut(cell) : cell);
    }
    return new TextTable.Cells(record.line(), cells);
  }
}
