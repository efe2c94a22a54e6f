package io.icspark.cli.input.csv;

import static io.icspark.internal.util.Checks.require;

import io.icspark.cli.input.ReadOptions;
import io.icspark.cli.input.TextLines.Line;
import io.icspark.cli.input.csv.CsvSplitter.CsvRecord;
import io.icspark.internal.score.column.ColumnKind;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Finds the separator of a delimited file. */
public final class CsvSeparator {
  /** The first wins a tie. A comma comes late, since it may be a decimal mark. */
  private static final List<String> MARKS = List.of("\t", ";", "|", ",");

  private CsvSeparator() {}

  static String of(List<Line> lines, ReadOptions options) {
    String flag = options.text().separator();
    String separator =
        flag == null
            ? detect(lines, options.kind(), options.text().quotes())
            : Map.of("tab", "\t", "\\t", "\t", "space", CsvSplitter.SPACES)
                .getOrDefault(flag, flag);
    require(
        separator.length() == 1,
        "--separator must be one character, tab or space, but is '%s'",
        separator);
    return separator;
  }

  /** Whether some mark splits every line into the same number of cells. */
  public static boolean splitsEvenly(List<Line> lines) {
    return MARKS.stream()
        .map(
            mark ->
                CsvLayout.split(lines, mark, null).stream()
                    .map(r -> r.cells().size())
                    .distinct()
                    .toList())
        .anyMatch(widths -> widths.size() == 1 && widths.get(0) > 1);
  }

  private static String detect(List<Line> lines, ColumnKind kind, @Nullable Quoting quoting) {
    List<String> candidates = new ArrayList<>(MARKS);
    if (blanksMaySeparate(lines, kind)) {
      candidates.add(CsvSplitter.SPACES);
    }
    List<Double> scores =
        candidates.stream().map(s -> score(CsvLayout.split(lines, s, quoting))).toList();
    double best = Collections.max(scores);
    if (best > 0) {
      return candidates.get(scores.indexOf(best));
    }
    return cutsLists(CsvLayout.split(lines, ",", quoting)) ? "\t" : ",";
  }

  /** Not in unquoted names, nor in NumPy's lists, which wrap into lines full of numbers. */
  private static boolean blanksMaySeparate(List<Line> lines, ColumnKind kind) {
    if (kind == ColumnKind.STRING) {
      return lines.stream().allMatch(line -> line.text().startsWith("\""));
    }
    return lines.stream().noneMatch(line -> line.text().contains("\"["))
        || MARKS.stream()
            .flatMap(mark -> CsvLayout.split(lines, mark, null).stream())
            .filter(record -> record.lastLine() > record.line().number())
            .noneMatch(record -> record.cells().stream().anyMatch(ListCell::isList));
  }

  /**
   * The share of records that have the commonest width, plus the share of cells that are numbers.
   */
  private static double score(List<CsvRecord> records) {
    int width = records.isEmpty() ? 0 : CsvLayout.commonestWidth(records);
    if (width < 2 || cutsLists(records)) {
      return 0;
    }
    var even = CsvLayout.body(records).mapToInt(record -> record.cells().size() == width ? 1 : 0);
    var numbers =
        CsvLayout.body(records)
            .limit(20)
            .flatMap(record -> record.cells().stream().limit(200))
            .mapToInt(cell -> NumberStyle.isNumber(cell) || cell.isEmpty() ? 1 : 0);
    return even.average().orElse(0) + numbers.average().orElse(0);
  }

  /** Beside tabs a list needs no quotes, and then its commas look like separators. */
  private static boolean cutsLists(List<CsvRecord> records) {
    long cut =
        CsvLayout.body(records)
            .filter(r -> r.cells().stream().anyMatch(ListCell::isUnclosed))
            .filter(r -> !ListCell.isUnclosed(String.join("", r.cells())))
            .count();
    return 4 * cut > CsvLayout.body(records).count();
  }
}
