package io.icspark.cli.input;

import static io.icspark.internal.util.Checks.require;

import io.icspark.cli.input.csv.CsvInput;
import io.icspark.internal.score.column.ColumnKind;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.SparkSession;

/** Reads the input, and the table that it is compared against if there is one. */
public final class Inputs {
  private Inputs() {}

  /** Every file that the paths stand for. */
  public static List<Path> files(SparkSession spark, List<String> paths) throws IOException {
    List<Path> files = new ArrayList<>();
    for (String path : paths) {
      new InputFiles(spark, path).files().forEach(file -> files.add(file.path()));
    }
    return files;
  }

  public static List<InputTable> read(SparkSession spark, List<String> paths, ReadOptions options)
      throws IOException {
    require(
        options.kind() == ColumnKind.NUMBERS || !options.byColumns(),
        "--by-columns compares columns of numbers; leave it out for a metric on strings or sets");
    List<InputFiles> inputs = new ArrayList<>();
    List<String> formats = new ArrayList<>();
    for (String path : paths) {
      InputFiles input = new InputFiles(spark, path);
      inputs.add(input);
      String format = options.format() == null ? detectFormat(input, options) : options.format();
      require(
          options.kind() == ColumnKind.NUMBERS
              || !format.matches("(?i)npy|libsvm|mtx|glove|word2vec"),
          "%s is read as %s, which holds numbers, not strings or sets; to compare which values are not zero, use --metric jaccard",
          path,
          format);
      formats.add(format);
    }
    List<InputTable> tables = new ArrayList<>();
    if (formats.stream().allMatch("libsvm"::equalsIgnoreCase)) {
      tables.addAll(LibsvmInput.read(inputs, options));
    }
    for (int side = tables.size(); side < inputs.size(); side++) {
      tables.add(read(formats.get(side), inputs.get(side), options));
    }
    if (options.byColumns()) {
      return tables.stream().map(Transposition::of).toList();
    }
    if (tables.size() == 2
        && options.kind() == ColumnKind.NUMBERS
        && needsReordering(tables.get(0), tables.get(1), options)) {
      tables.set(
          1, read(formats.get(1), inputs.get(1), options.withColumns(tables.get(0).names())));
    }
    ReadOptions.Bits bits = options.bits();
    return bits == null ? tables : tables.stream().map(table -> BitInput.of(table, bits)).toList();
  }

  private static InputTable read(String format, InputFiles input, ReadOptions options)
      throws IOException {
    TextLines text = new TextLines(input, options.text());
    return switch (format.toLowerCase(Locale.ROOT)) {
      case "csv", "tsv" -> CsvInput.read(text, options);
      case "jsonl", "json" -> JsonInput.read(text, options);
      case "glove", "word2vec" -> WordVectorInput.read(text, options);
      case "libsvm" -> LibsvmInput.read(List.of(input), options).get(0);
      case "lines" -> LinesInput.read(text, options);
      case "mtx" -> MatrixMarketInput.read(text, options);
      case "npy" -> NpyInput.read(input, options);
      case "parquet" -> ParquetInput.read(input, options);
      default ->
          throw new IllegalArgumentException(
              "--format must be csv, tsv, parquet, jsonl, libsvm, mtx, npy, glove, word2vec or lines, but is "
                  + format);
    };
  }

  /** Goes by the content, since file names mislead. */
  private static String detectFormat(InputFiles input, ReadOptions options) throws IOException {
    String name = input.first().name();
    String magic = new String(input.head(input.first()), StandardCharsets.ISO_8859_1);
    if (magic.startsWith("PAR1\u0015") || magic.startsWith("\u0093NUMPY")) {
      return magic.startsWith("PAR1") ? "parquet" : "npy";
    }
    require(
        !magic.startsWith("PK\u0003") && !magic.startsWith("\u00d0\u00cf\u0011"),
        "%s is a workbook or an archive; save or unpack it as CSV",
        name);
    require(!magic.startsWith("\u001f\u008b"), "%s is gzipped; end its name with .gz", name);
    var head = new TextLines(input, options.text()).head(input.first());
    List<String> lines =
        head.stream().map(l -> l.text().strip()).filter(l -> !l.isEmpty()).toList();
    require(!lines.isEmpty(), "%s is empty", name);
    String first =
        lines.stream().filter(l -> !JsonInput.isBlankOrComment(l)).findFirst().orElse("");
    if (first.startsWith("{") || first.matches("\\[\\s*(\\{.*)?")) {
      return "jsonl";
    } else if (MatrixMarketInput.hasBanner(lines)
        || (options.text().skipLines() == null && MatrixMarketInput.isBagOfWords(lines))) {
      return "mtx";
    } else if (options.kind() == ColumnKind.STRING) {
      return LinesInput.recognises(name, head, options) ? "lines" : "csv";
    } else if (LibsvmInput.recognises(lines)) {
      return "libsvm";
    }
    return options.text().separator() == null && WordVectorInput.recognises(lines)
        ? "glove"
        : "csv";
  }

  /** Where both tables name their columns, they are matched by name. */
  private static boolean needsReordering(InputTable left, InputTable right, ReadOptions options) {
    List<String> wanted = namesToMatch(left);
    List<String> found = namesToMatch(right);
    if (wanted.isEmpty() || found.isEmpty() || wanted.equals(found)) {
      return false;
    }
    boolean sameNames = new HashSet<>(wanted).equals(new HashSet<>(found));
    // Under --columns the names can differ only where it gives positions, which then pair them.
    require(
        sameNames || !options.columns().isEmpty(),
        "--input has the columns %s, but --against has %s; give those to compare in --columns, by name or by position",
        ColumnSelection.abbreviate(left.names()),
        ColumnSelection.abbreviate(right.names()));
    return sameNames;
  }

  /** A lone array is the vector itself, whatever it is called. */
  private static List<String> namesToMatch(InputTable table) {
    return table.hasArrays() && table.names().size() == 1
        ? List.of()
        : table.names().stream().map(name -> name.toLowerCase(Locale.ROOT)).toList();
  }
}
