package io.icspark.cli;

import static io.icspark.testing.LocalSpark.SPARK;
import static io.icspark.testing.LocalSpark.table;

import io.icspark.cli.input.InputTable;
import io.icspark.internal.score.column.ColumnKind;
import io.icspark.internal.score.column.Metrics;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.Row;

/** What the command line reads from a file, without the cost of scoring it. */
final class ReadRows {
  private ReadRows() {}

  /** The last table that the flags name, with missing values let through. */
  static InputTable table(Path file, ColumnKind kind, String flags) throws IOException {
    String metric =
        switch (kind) {
          case NUMBERS -> "dot";
          case STRING -> "levenshtein";
          case SET -> "set_jaccard";
        };
    return table(file, metric, flags);
  }

  static InputTable table(Path file, String metric, String flags) throws IOException {
    String[] words =
        Stream.concat(Stream.of("--input", file.toString()), Arrays.stream(flags.split(" ", -1)))
            .filter(w -> !w.isEmpty())
            .toArray(String[]::new);
    List<InputTable> tables = parse(words).read(SPARK, Metrics.parse(metric), false);
    return tables.get(tables.size() - 1);
  }

  /** Each row as its id and its value, with semicolons between rows. */
  static String text(Path file, ColumnKind kind, String flags) throws IOException {
    return text(table(file, kind, flags));
  }

  static String text(InputTable table) {
    return table.rows().collectAsList().stream()
        .map(row -> row.get(0) + " " + value(row))
        .collect(Collectors.joining("; "));
  }

  private static String value(Row row) {
    if (row.get(1) instanceof byte[] bytes) {
      return HexFormat.of().formatHex(bytes);
    }
    return row.isNullAt(1) || row.get(1) instanceof String || row.get(1) instanceof Number
        ? String.valueOf(row.get(1))
        : new ArrayList<>(row.getList(1)).toString();
  }

  /** The built jar has picocli under another name, so it is found through its annotations. */
  private static InputOptions parse(String[] words) {
    try {
      Class<?> commandLine =
          InputOptions.class
              .getDeclaredField("input")
              .getAnnotations()[0]
              .annotationType()
              .getEnclosingClass();
      return (InputOptions)
          commandLine
              .getMethod("populateCommand", Object.class, String[].class)
              .invoke(null, new InputOptions(), words);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("picocli", e);
    }
  }
}
