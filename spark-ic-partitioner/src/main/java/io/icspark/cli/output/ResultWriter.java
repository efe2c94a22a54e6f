package io.icspark.cli.output;

import static java.util.Objects.requireNonNull;
import static org.apache.spark.sql.functions.col;

import io.icspark.Scores;
import io.icspark.internal.util.BadInputException;
import io.icspark.internal.util.Iterators;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;

/** Writes a result. One file or standard output is streamed through the driver, sorted. */
public final class ResultWriter {
  /** The driver holds one partition of a sorted result at a time. */
  private static final long PARTITION_BYTES = 16 << 20;

  private static final int BYTES_PER_TABLE_ROW = 64;
  private static final int LINES_BETWEEN_CHECKS = 1024;

  private final StagedOutputs outputs;
  private final CsvOutput csv;
  private final PrintWriter standardOutput;
  private final String name;
  private final @Nullable Path target;
  private final List<String> notes = new ArrayList<>();
  private @Nullable Path rowIdsFile;
  private @Nullable Path columnIdsFile;
  private @Nullable Path heatmapFile;

  /** Refuses at once an output that may not be written. Null stands for standard output. */
  public ResultWriter(
      StagedOutputs outputs, @Nullable String output, boolean verbatim, PrintWriter standardOutput)
      throws IOException {
    this.outputs = outputs;
    this.standardOutput = standardOutput;
    csv = new CsvOutput(verbatim);
    name = output == null ? "standard output" : output;
    target = output == null ? null : outputs.reserve(output, isDirectory());
  }

  public static boolean isNpy(String path) {
    return path.toLowerCase(Locale.ROOT).endsWith(".npy");
  }

  public static boolean isZarr(String path) {
    return path.toLowerCase(Locale.ROOT).endsWith(".zarr");
  }

  /** Checks the paths of a matrix's side files: its ids, and its heatmap. */
  public void reserveForMatrix(boolean across, @Nullable String heatmap) throws IOException {
    rowIdsFile = isNpy(name) ? outputs.reserve(sideFile("ids"), false) : null;
    columnIdsFile = across && isNpy(name) ? outputs.reserve(sideFile("columns"), false) : null;
    if (isZarr(name)) {
      rowIdsFile = outputs.reserve(name + ".ids", true);
      columnIdsFile = across ? outputs.reserve(name + ".columns", true) : null;
    }
    heatmapFile = heatmap == null ? null : outputs.reserve(heatmap, false);
  }

  /** Refuses one file that could not hold so many scores, even if each were as short as can be. */
  public void checkFreeSpace(double scores) throws IOException {
    double bytes = scores * (isNpy(name) ? Double.BYTES : "0.0,".length());
    if (target != null && !isDirectory() && bytes > (double) outputs.freeBytes(target)) {
      throw new BadInputException(
          "%s needs at least %.0f MB, but its disk has %s MB free; write Parquet to a larger store, or keep fewer scores",
          name, bytes / 1e6, outputs.freeBytes(target) / 1_000_000);
    }
  }

  public void writeTable(Dataset<Row> result, long rows, Column... order) throws IOException {
    if (target != null && isDirectory()) {
      outputs.writeAt(target, path -> result.write().parquet(path.toString()));
    } else {
      checkFreeSpace((double) rows);
      Iterator<Row> sorted = sorted(result, rows * BYTES_PER_TABLE_ROW, order);
      writeCsv(
          target,
          List.of(result.columns()),
          Iterators.mapNonNull(
              sorted, row -> IntStream.range(0, row.size()).mapToObj(row::get).toList()));
    }
    notes.add(String.format(Locale.ROOT, "Wrote %,d rows to %s", rows, name));
  }

  /** Writes rows of (id, scores). */
  public void writeMatrix(Dataset<Row> result, long rows, List<Object> columnIds)
      throws IOException {
    int width = columnIds.size();
    long bytes = rows * width * Double.BYTES;
    if (target != null && isDirectory()) {
      outputs.writeAt(target, path -> result.write().parquet(path.toString()));
    } else if (target != null && rowIdsFile != null) {
      List<Object> rowIds = new ArrayList<>();
      Iterator<Row> sorted = sorted(result, bytes, col("id"));
      outputs.write(target, out -> writeNpy(out, sorted, rows, width, rowIds));
      writeIds(rowIdsFile, rowIds);
    } else {
      Iterator<Row> sorted = sorted(result, bytes, col("id"));
      writeCsv(
          target,
          prepend("id", columnIds),
          Iterators.mapNonNull(sorted, row -> prepend(row.get(0), row.getList(1))));
    }
    String ids = isNpy(name) ? ", and its ids to " + sideFile("ids") : "";
    notes.add(
        String.format(Locale.ROOT, "Wrote a %,d x %,d matrix to %s%s", rows, width, name, ids));
    if (columnIdsFile != null) {
      writeIds(columnIdsFile, columnIds);
    }
    if (heatmapFile != null) {
      Heatmap heatmap = new Heatmap(rows, width);
      sorted(result, bytes, col("id")).forEachRemaining(row -> heatmap.add(row.getList(1)));
      String drew = "Drew it in " + heatmapFile.getName() + ": ";
      outputs.write(heatmapFile, out -> notes.add(drew + heatmap.write(out)));
    }
  }

  /** The tasks write this one. */
  public void writeZarr(Scores scores) throws IOException {
    outputs.writeAt(
        requireNonNull(target),
        staged -> {
          scores.writeMatrix(staged.toString(), "float64");
          outputs.adopt(staged.suffix(".ids"), requireNonNull(rowIdsFile));
          if (columnIdsFile != null) {
            outputs.adopt(staged.suffix(".columns"), columnIdsFile);
          }
        });
    notes.add("Wrote the matrix to " + name + ", and its ids to " + name + ".ids");
  }

  /** Lines for the summary. */
  public List<String> notes() {
    List<String> all = new ArrayList<>(notes);
    if (csv.hasEscapedFormula()) {
      all.add(
          "Ids that a spreadsheet would run got a leading apostrophe; --verbatim leaves it out");
    }
    return all;
  }

  private boolean isDirectory() {
    return !isNpy(name) && !name.toLowerCase(Locale.ROOT).endsWith(".csv");
  }

  private String sideFile(String kind) {
    return name.substring(0, name.length() - "npy".length()) + kind + ".csv";
  }

  private static Iterator<Row> sorted(Dataset<Row> result, long bytes, Column... order) {
    int partitions = Math.toIntExact(1 + bytes / PARTITION_BYTES);
    return result
        .repartitionByRange(partitions, order)
        .sortWithinPartitions(order)
        .toLocalIterator();
  }

  private static List<?> prepend(Object first, List<?> rest) {
    List<Object> cells = new ArrayList<>(List.of(first));
    cells.addAll(rest);
    return cells;
  }

  private void writeIds(Path file, List<Object> ids) throws IOException {
    writeCsv(file, List.of("id"), Iterators.mapNonNull(ids.iterator(), id -> List.of(id)));
  }

  private void writeCsv(@Nullable Path file, List<?> header, Iterator<List<?>> rows)
      throws IOException {
    if (file == null) {
      writeLines(standardOutput, header, rows);
    } else {
      outputs.write(
          file,
          out ->
              writeLines(
                  new BufferedWriter(new OutputStreamWriter(out, StandardCharsets.UTF_8)),
                  header,
                  rows));
    }
  }

  private void writeLines(Writer out, List<?> header, Iterator<List<?>> rows) throws IOException {
    csv.writeLine(out, header);
    for (long line = 1; rows.hasNext(); line++) {
      csv.writeLine(out, rows.next());
      boolean check = line % LINES_BETWEEN_CHECKS == 0 || !rows.hasNext();
      if (check && out instanceof PrintWriter printer && printer.checkError()) {
        throw new IOException("standard output is closed or full");
      }
    }
    out.flush();
  }

  private static void writeNpy(
      OutputStream out, Iterator<Row> rows, long height, int width, List<Object> ids)
      throws IOException {
    out.write(NpyHeader.of(height, width));
    ByteBuffer line = ByteBuffer.allocate(width * Double.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    while (rows.hasNext()) {
      Row row = rows.next();
      row.<Double>getList(1).forEach(score -> line.putDouble(score == null ? Double.NaN : score));
      out.write(line.clear().array());
      ids.add(row.get(0));
    }
  }
}
