package io.icspark.cli;

import static io.icspark.internal.util.Checks.require;

import io.icspark.cli.input.InputTable;
import io.icspark.cli.input.Inputs;
import io.icspark.cli.input.ReadOptions;
import io.icspark.cli.input.ReadOptions.Bits;
import io.icspark.cli.input.csv.Quoting;
import io.icspark.internal.metric.bits.BitMetric;
import io.icspark.internal.score.column.ColumnKind;
import io.icspark.internal.score.column.Metrics;
import java.io.IOException;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.lang3.EnumUtils;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say what to read. */
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class InputOptions {
  @Option(
      names = "--input",
      required = true,
      paramLabel = "FILE",
      description = "A file, a directory or any Hadoop path.")
  String input;

  @Option(
      names = "--against",
      paramLabel = "FILE",
      description = "Pair the input's rows with this file's, not with each other.")
  @Nullable String against;

  @Option(names = "--id", paramLabel = "COLUMN", description = "Default: the row's number, from 0.")
  @Nullable String id;

  @Option(
      names = "--columns",
      split = ",",
      paramLabel = "A,B",
      hideParamSyntax = true,
      description = "The columns to compare. Default: all but the id.")
  List<String> columns = new ArrayList<>();

  @Option(
      names = "--exclude",
      split = ",",
      paramLabel = "A,B",
      hideParamSyntax = true,
      description = "Columns to leave out.")
  List<String> exclude = new ArrayList<>();

  @Option(names = "--by-columns", description = "Compare the table's columns instead of its rows.")
  boolean byColumns;

  @Option(
      names = "--format",
      paramLabel = "NAME",
      description =
          "csv, tsv, parquet, jsonl, libsvm, mtx, npy, glove, word2vec or lines. Default: detected.")
  @Nullable String format;

  @Option(
      names = "--bits",
      paramLabel = "FORM",
      description =
          "For hamming and jaccard: hex for hex digits, or packed for eight bits a number.")
  @Nullable String bits;

  @Option(
      names = "--separator",
      paramLabel = "CHAR",
      description = "A character, tab or space. Default: detected.")
  @Nullable String separator;

  @Option(
      names = "--quotes",
      paramLabel = "STYLE",
      description = "double, backslash, or none if quotes are text. Default: detected.")
  @Nullable String quotes;

  @Option(
      names = "--decimal",
      paramLabel = "MARK",
      description = "point or comma. Default: detected.")
  @Nullable String decimal;

  @Option(
      names = "--header",
      negatable = true,
      description = "Whether the table starts with the columns' names. Default: detected.")
  @Nullable Boolean header;

  @Option(
      names = "--skip-lines",
      paramLabel = "N",
      description = "Lines above the table. Default: detected.")
  @Nullable Integer skipLines;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "Default: UTF-16 by its byte-order mark, or else UTF-8 or Windows-1252.")
  @Nullable String encoding;

  @Option(names = "--keep-total", description = "A last row named Total is data.")
  boolean keepTotal;

  List<String> paths() {
    return against == null ? List.of(input) : List.of(input, against);
  }

  List<InputTable> read(SparkSession spark, Metrics.Named metric, boolean refuseMissing)
      throws IOException {
    boolean takesBits =
        EnumUtils.isValidEnumIgnoreCase(BitMetric.class, metric.text()) && !byColumns;
    require(
        bits == null || (takesBits && bits.matches("hex|packed")),
        "--bits must be hex or packed, with --metric hamming or jaccard, and without --by-columns");
    Bits form = takesBits ? EnumUtils.getEnumIgnoreCase(Bits.class, bits, Bits.LONE_COLUMN) : null;
    ColumnKind kind = form == Bits.HEX ? ColumnKind.STRING : metric.input();
    require(columns.isEmpty() || exclude.isEmpty(), "Give either --columns or --exclude, not both");
    require(skipLines == null || skipLines >= 0, "--skip-lines must not be negative");
    require(
        encoding == null
            || encoding.equals("mixed")
            || (encoding.matches("\\w[\\w.:+-]*") && Charset.isSupported(encoding)),
        "--encoding %s is unknown; try UTF-8 or Shift_JIS",
        String.valueOf(encoding));
    Quoting quoting = EnumUtils.getEnumIgnoreCase(Quoting.class, quotes);
    require(quotes == null || quoting != null, "--quotes must be double, backslash or none");
    ReadOptions.Text text =
        new ReadOptions.Text(separator, quoting, decimal, header, skipLines, encoding, keepTotal);
    return Inputs.read(
        spark,
        paths(),
        new ReadOptions(format, id, columns, exclude, kind, form, refuseMissing, byColumns, text));
  }
}
