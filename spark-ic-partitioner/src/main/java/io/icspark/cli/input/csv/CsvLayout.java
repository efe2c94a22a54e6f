package io.icspark.cli.input.csv;

import static io.icspark.internal.util.Checks.require;

import io.icspark.cli.input.ColumnSelection;
import io.icspark.cli.input.ReadOptions;
import io.icspark.cli.input.TextLines.Line;
import io.icspark.cli.input.csv.CsvSplitter.CsvRecord;
import io.icspark.internal.score.column.ColumnKind;
import io.icspark.internal.util.BadInputException;
import io.icspark.internal.util.Iterators;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the title and the header in the head of a delimited file. */
final class CsvLayout {
  /** What a column may hold besides plain text. A cell that its column would not hold is a name. */
  private static final List<Predicate<String>> VALUE_KINDS =
      List.of(
          NumberStyle::isNumber,
          cell -> NumberStyle.isBoolean(NumberStyle.spellOut(cell)),
          ListCell::isList);

  final String separator;

  /** As flagged or detected. Null if the head does not show it. */
  final @Nullable Quoting quoting;

  final int width;
  final boolean hasHeader;

  private final List<CsvRecord> records;
  private final Map<Integer, Predicate<String>> valueColumns = new TreeMap<>();

  /** The index of the table's first record: its header, if it has one. */
  private final int top;

  /** R's header has no cell over the row names. */
  final boolean shortHeader;

  CsvLayout(List<Line> head, ReadOptions options, String file) {
    int skipped = Objects.requireNonNullElse(options.text().skipLines(), 0);
    List<Line> lines = head.stream().skip(skipped).toList();
    separator = CsvSeparator.of(lines, options);
    Quoting flag = options.text().quotes();
    List<CsvRecord> trial = split(lines, separator, flag);
    require(!trial.isEmpty(), "%s has no rows", file);
    quoting = flag != null ? flag : Quoting.detect(trial, separator, commonestWidth(trial));
    records =
        quoting == flag || quoting == Quoting.DOUBLE ? trial : split(lines, separator, quoting);
    width = commonestWidth(records);
    // Strings that look like numbers say nothing of a header.
    boolean onlyStrings = options.kind() == ColumnKind.STRING && width == 1;
    for (int c = 0; c < width && !onlyStrings; c++) {
      int column = c;
      VALUE_KINDS.stream()
          .filter(kind -> mostlyHolds(column, kind))
          .findFirst()
          .ifPresent(kind -> valueColumns.put(column, kind));
    }
    int firstValues = (int) records.stream().takeWhile(record -> !holdsValues(record)).count();
    int header =
        Boolean.FALSE.equals(options.text().header()) ? -1 : findHeader(firstValues, options);
    hasHeader = header >= 0;
    shortHeader = hasHeader && lacksOneCell(header);
    top = hasHeader ? header : options.text().skipLines() != null ? 0 : skipComments(firstValues);
  }

  List<String> names() {
    return hasHeader
        ? IntStream.range(0, width).mapToObj(c -> headerCell(c).strip()).toList()
        : ColumnSelection.numbered(width);
  }

  private String headerCell(int column) {
    int cell = shortHeader ? column - 1 : column;
    return cell < 0 ? "" : records.get(top).cell(cell);
  }

  long titleLines() {
    return records.get(top).line().number() - 1;
  }

  long linesBeforeData() {
    return hasHeader ? records.get(top).lastLine() : titleLines();
  }

  Stream<String> sample(int column) {
    return records.stream().skip(hasHeader ? top + 1 : top).map(record -> record.cell(column));
  }

  /** The columns with neither a name nor a value, such as a trailing separator makes. */
  Set<Integer> blankColumns() {
    return IntStream.range(0, width)
        .filter(c -> hasHeader ? headerCell(c).isEmpty() : c == width - 1)
        .filter(c -> sample(c).allMatch(String::isEmpty))
        .boxed()
        .collect(Collectors.toSet());
  }

  static List<CsvRecord> split(List<Line> lines, String separator, @Nullable Quoting quoting) {
    return Iterators.toList(new CsvSplitter(separator, quoting).records(lines.iterator()));
  }

  /** The second half of the records, which is clear of any title. */
  static Stream<CsvRecord> body(List<CsvRecord> records) {
    return records.stream().skip(records.size() / 2);
  }

  static int commonestWidth(List<CsvRecord> records) {
    List<Integer> widths = records.stream().map(record -> record.cells().size()).toList();
    return Collections.max(
        Set.copyOf(widths),
        Comparator.<Integer>comparingInt(w -> Collections.frequency(widths, w))
            .thenComparing(w -> w));
  }

  private boolean mostlyHolds(int column, Predicate<String> kind) {
    List<String> present =
        body(records)
            .limit(30)
            .map(r -> r.cell(column))
            .filter(c -> !NumberStyle.isMissing(c))
            .toList();
    return !present.isEmpty() && 2 * present.stream().filter(kind).count() >= present.size();
  }

  private boolean holdsValues(CsvRecord record) {
    long values =
        valueColumns.entrySet().stream()
            .filter(c -> c.getValue().test(record.cell(c.getKey())))
            .count();
    long texts =
        valueColumns.keySet().stream().filter(c -> !NumberStyle.isMissing(record.cell(c))).count()
            - values;
    return record.cells().size() == width
        && values >= Math.max(1, texts)
        && (values == valueColumns.size() || texts > 0 || 2 * record.filled() > width);
  }

  private boolean isComment(int index) {
    return records.get(index).cell(0).matches("(?s)#.*|sep=.?");
  }

  /** Whether the record is one cell short, above rows that start with distinct names. */
  private boolean lacksOneCell(int index) {
    CsvRecord record = records.get(index);
    if (record.cells().size() != width - 1 || record.filled() != width - 1 || isComment(index)) {
      return false;
    }
    List<CsvRecord> below = records.subList(index + 1, records.size());
    // A last column that is mostly blank comes from trailing separators.
    return 2 * below.stream().filter(r -> !r.cell(width - 1).isEmpty()).count() > below.size()
        && below.stream().map(r -> r.cell(0)).distinct().count() == below.size();
  }

  /** Whether the record is as wide as the table and mostly filled, which a title is not. */
  private boolean spansTable(int index) {
    CsvRecord record = records.get(index);
    boolean endsBlank = records.get(records.size() - 1).cell(width - 1).isEmpty();
    boolean fits =
        record.cells().size() >= (endsBlank ? width - 1 : width) && record.filled() <= width;
    boolean title = width > 1 && record.filled() == 1 && !record.cell(0).isEmpty();
    return fits && 2 * record.filled() >= width && !title;
  }

  /** Returns the header's index, or -1. A record with every name that the flags use comes first. */
  private int findHeader(int firstValues, ReadOptions options) {
    List<String> flagged =
        Stream.of(
                Stream.ofNullable(options.id()),
                options.columns().stream(),
                options.exclude().stream())
            .flatMap(names -> names)
            .filter(name -> !name.matches("\\d+"))
            .map(ColumnSelection::normalize)
            .toList();
    for (int r = 0; r < records.size() && !flagged.isEmpty(); r++) {
      if ((spansTable(r) || lacksOneCell(r))
          && ColumnSelection.normalize(records.get(r).cells()).containsAll(flagged)) {
        return r;
      }
    }
    boolean declared = options.text().header() != null;
    if (firstValues == records.size()) {
      int first =
          IntStream.range(0, firstValues)
              .filter(r -> spansTable(r) || (width > 2 && lacksOneCell(r)))
              .findFirst()
              .orElse(0);
      // With names to find, the missing column is the better complaint.
      require(
          declared
              || options.kind() != ColumnKind.STRING
              || !flagged.isEmpty()
              || lacksOneCell(first),
          "%s may be a header or a row of data; add --header or --no-header%s",
          records.get(first).line().location(),
          width > 1 && !options.namesColumns()
              ? ", or add --format lines if each line is one string"
              : "");
      return first;
    }
    int header = IntStream.range(0, firstValues).filter(this::spansTable).max().orElse(-1);
    // Of adjacent lines of text the first is the header. The others then fail as data, not vanish.
    while (header > 0
        && spansTable(header - 1)
        && records.get(header - 1).lastLine() + 1 == records.get(header).line().number()) {
      header--;
    }
    if (header >= 0) {
      return header;
    } else if (firstValues > 0 && isShortHeader(firstValues - 1, options)) {
      return firstValues - 1;
    }
    return declared || NumberedHeader.isOne(records.subList(firstValues, records.size()))
        ? firstValues
        : -1;
  }

  private boolean isShortHeader(int index, ReadOptions options) {
    CsvRecord record = records.get(index);
    if (!lacksOneCell(index) || record.lastLine() + 1 != records.get(index + 1).line().number()) {
      return false;
    } else if (options.text().header() == null) {
      // With a number in it, it might be a damaged row.
      return width > 2 && record.cells().stream().noneMatch(NumberStyle::isNumber);
    }
    require(
        width > 2 || (index == 0 && options.text().skipLines() != null),
        "%s has one cell; add --skip-lines %s if it is the header, with no cell for the row names, or --skip-lines %s if it is a title",
        record.line().location(),
        record.line().number() - 1,
        record.lastLine());
    return true;
  }

  /** Without a header only comments are skipped: any other line might be a damaged row. */
  private int skipComments(int firstValues) {
    int first = 0;
    while (first < Math.min(firstValues, records.size() - 1)
        && isComment(first)
        && !(valueColumns.isEmpty() && records.get(first).cells().size() == width)) {
      first++;
    }
    CsvRecord record = records.get(first);
    if (first < firstValues && firstValues < records.size() && record.cells().size() != width) {
      long start = records.get(firstValues).line().number();
      throw new BadInputException(
          "%s has %s cells, but the table has %s; if it is a title, add --skip-lines %s%s%s",
          record.line().location(),
          record.cells().size(),
          width,
          start - 1,
          lacksOneCell(first)
              ? "; if it is a header with no cell for the row names, add --header --skip-lines "
                  + (record.line().number() - 1)
              : "",
          width == 2 && separator.equals(",")
              ? "; if the commas are decimal marks, add --separator tab"
              : "");
    }
    return first;
  }
}
