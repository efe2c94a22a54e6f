package io.icspark.cli.input.csv;

import static io.icspark.internal.util.Checks.require;

import io.icspark.cli.input.csv.CsvSplitter.CsvRecord;
import java.util.List;
import java.util.stream.IntStream;

/** Tells a header of numbers, such as pandas' 0,1,2, from a first row of data. */
final class NumberedHeader {
  /** This many cells that count up by one from any start are more likely names than data. */
  private static final int MIN_COUNTING_CELLS = 6;

  private static final String YEAR = "(19|20)\\d\\d";

  private NumberedHeader() {}

  /** Whether the first record is such a header. Refuses where the file does not settle it. */
  static boolean isOne(List<CsvRecord> records) {
    CsvRecord first = records.get(0);
    List<Integer> columns =
        IntStream.range(0, first.cells().size())
            .filter(c -> NumberStyle.isNumber(first.cell(c)))
            .boxed()
            .toList();
    List<String> cells = columns.stream().map(first::cell).toList();
    if (cells.isEmpty() || !countsUp(cells)) {
      return false;
    }
    boolean fromZero = cells.get(0).equals("0");
    boolean noIntegersBelow =
        records.size() > 1
            && records.stream()
                .skip(1)
                .flatMap(record -> columns.stream().map(record::cell))
                .noneMatch(NumberStyle::isPlainInteger);
    boolean blankCorner =
        first.cell(0).isEmpty()
            && records.size() > 1
            && records.stream().skip(1).noneMatch(record -> record.cell(0).isEmpty());
    if (fromZero && cells.size() >= 3 && (noIntegersBelow || blankCorner)) {
      return true;
    }
    boolean unclear =
        cells.size() == 1
            ? fromZero && noIntegersBelow
            : fromZero
                || blankCorner
                || cells.get(0).matches(YEAR)
                || cells.size() >= MIN_COUNTING_CELLS;
    require(
        !unclear,
        "%s may be a header of numbers or a row of data; add --header or --no-header",
        first.line().location());
    return false;
  }

  private static boolean countsUp(List<String> cells) {
    return cells.stream().allMatch(NumberStyle::isPlainInteger)
        && IntStream.range(1, cells.size())
            .allMatch(c -> Long.parseLong(cells.get(c)) == Long.parseLong(cells.get(c - 1)) + 1);
  }
}
