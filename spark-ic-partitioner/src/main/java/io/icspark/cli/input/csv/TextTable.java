package io.icspark.cli.input.csv;

import io.icspark.cli.input.ColumnSelection;
import io.icspark.cli.input.InputFiles;
import io.icspark.cli.input.InputTable;
import io.icspark.cli.input.ReadOptions;
import io.icspark.cli.input.TextLines;
import io.icspark.internal.util.BadInputException;
import io.icspark.internal.util.Iterators;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/**
 * Turns rows of text cells into ids and the vectors, strings or sets that are compared.
 *
 * @param names the file's names for the compared columns, one for a whole array; empty if none
 * @param listLengths for each compared column that holds a list in every cell, its length
 * @param refuseTotal whether to refuse a file whose last row looks like a spreadsheet's totals
 */
public record TextTable(
    ColumnSelection columns,
    List<String> names,
    Map<Integer, Integer> listLengths,
    NumberStyle numbers,
    boolean refuseTotal,
    ReadOptions options)
    implements Serializable {
  private static final Pattern TOTAL = Pattern.compile("(?i)(grand )?totals?:?|sum");

  /** A row with a cell for every column. A null is a missing string or set; "" is a string. */
  public record Cells(TextLines.Line line, List<@Nullable String> values) {
    String text(int column) {
      return Objects.requireNonNullElse(values.get(column), "");
    }
  }

  /** What the first pass learns of a partition. The strings describe its last row. */
  private record Stats(
      long rows,
      boolean integerIds,
      String file,
      String location,
      String firstCell,
      Set<String> charsets)
      implements Serializable {}

  public InputTable read(InputFiles input, JavaRDD<Cells> cells, String format) {
    List<Stats> stats = input.collect(cells.mapPartitions(rows -> List.of(stats(rows)).iterator()));
    long[] rowsBefore = new long[stats.size() + 1];
    Map<String, Stats> lastOfFile = new LinkedHashMap<>();
    for (int p = 0; p < stats.size(); p++) {
      rowsBefore[p + 1] = rowsBefore[p] + stats.get(p).rows();
      lastOfFile.put(stats.get(p).file(), stats.get(p));
    }
    for (Stats last : lastOfFile.values()) {
      if (refuseTotal && TOTAL.matcher(last.firstCell()).matches()) {
        throw new BadInputException(
            "%s looks like a row of totals; remove it, or add --keep-total", last.location());
      }
    }
    boolean integers = stats.stream().allMatch(Stats::integerIds);
    JavaRDD<Row> rows =
        cells.mapPartitionsWithIndex(
            (partition, records) -> {
              long[] number = {rowsBefore[partition]};
              return Iterators.mapNonNull(records, record -> row(record, number[0]++, integers));
            },
            false);
    long count = rowsBefore[stats.size()];
    String charsets =
        stats.stream()
            .flatMap(s -> s.charsets().stream())
            .filter(name -> !name.equals("US-ASCII"))
            .map(name -> ", " + name)
            .distinct()
            .collect(Collectors.joining());
    return new InputTable(
        InputTable.frame(
            input,
            rows,
            columns.idName(),
            integers ? DataTypes.LongType : DataTypes.StringType,
            switch (options.kind()) {
              case NUMBERS -> holdsBits() ? DataTypes.StringType : InputTable.DENSE;
              case STRING -> DataTypes.StringType;
              case SET -> InputTable.STRINGS;
            }),
        count,
        names,
        !listLengths.isEmpty() || (!names.isEmpty() && names.size() != columns.values().size()),
        input.describe() + " as " + format + charsets + ":\n  " + columns.describe(count));
  }

  private Stats stats(Iterator<Cells> records) {
    boolean integers = true;
    Set<String> charsets = new TreeSet<>();
    for (long rows = 1; records.hasNext(); rows++) {
      Cells record = records.next();
      charsets.add(record.line().charset().name());
      integers =
          integers && (columns.id() < 0 || NumberStyle.isPlainInteger(record.text(columns.id())));
      if (!records.hasNext()) {
        TextLines.Line line = record.line();
        String firstCell = record.values().isEmpty() ? "" : record.text(0);
        return new Stats(rows, integers, line.file(), line.location(), firstCell, charsets);
      }
    }
    return new Stats(0, true, "", "", "", charsets);
  }

  private Row row(Cells record, long number, boolean integers) {
    String id = columns.id() < 0 ? Long.toString(number) : record.text(columns.id());
    if (id.isEmpty()) {
      throw new BadInputException(
          "%s, column '%s': the id is blank; give the row one",
          record.line().location(), columns.idName());
    }
    int first = columns.values().get(0);
    String cell = record.values().get(first);
    String name = columns.names().get(first);
    Object value =
        switch (options.kind()) {
          case NUMBERS ->
              holdsBits()
                  ? new CellValues(options)
                      .string(
                          NumberStyle.isMissing(record.text(first)) ? null : cell,
                          name,
                          record.line()::location)
                  : vector(record);
          case STRING -> new CellValues(options).string(cell, name, record.line()::location);
          case SET -> new CellValues(options).set(cell, name, record.line()::location);
        };
    return RowFactory.create(integers ? Long.valueOf(id) : id, value);
  }

  /** Bits stay text for {@link BitInput}, since a double would lose most of them. */
  private boolean holdsBits() {
    return options.takesAsBits(columns) && listLengths.isEmpty();
  }

  private double[] vector(Cells record) {
    DoubleStream.Builder values = DoubleStream.builder();
    for (int column : columns.values()) {
      Integer length = listLengths.get(column);
      if (length == null) {
        values.add(number(record, column));
      } else {
        Arrays.stream(list(record, column, length)).forEach(values);
      }
    }
    return values.build().toArray();
  }

  private double[] list(Cells record, int column, int length) {
    String cell = record.text(column);
    String name = columns.names().get(column);
    if (NumberStyle.isMissing(cell)) {
      double gap = options.checkMissing(Double.NaN, name, record.line()::location);
      return DoubleStream.generate(() -> gap).limit(length).toArray();
    }
    double[] values = new CellValues(options).vector(cell, name, record.line()::location);
    if (values.length != length) {
      throw new BadInputException(
          "%s, column '%s': there are %s values, but other lines have %s; %s",
          record.line().location(), name, values.length, length, CellValues.RAGGED_ADVICE);
    }
    return values;
  }

  private double number(Cells record, int column) {
    String cell = record.text(column);
    String name = columns.names().get(column);
    Double value = numbers.parseValue(cell);
    if (cell.length() >= Integer.SIZE && StringUtils.containsOnly(cell, '0', '1')) {
      throw CellValues.notNumber(
          cell,
          name,
          record.line()::location,
          "for bits use --metric hamming or jaccard, and name only this column in --columns");
    } else if (value == null) {
      boolean mayBeHeader = names.isEmpty() && record.line().number() == 1;
      throw CellValues.notNumber(
          cell,
          name,
          record.line()::location,
          NumberStyle.isNumber(cell)
              ? "say which mark the decimals have with --decimal"
              : "name the column in --exclude or --id"
                  + (mayBeHeader ? ", or add --header or --skip-lines" : ""));
    }
    return options.checkMissing(value, name, record.line()::location);
  }
}
