package io.icspark.internal.reduce.matrix;

import static io.icspark.internal.util.Checks.require;
import static java.util.Objects.requireNonNull;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.HadoopPath;
import io.icspark.internal.design.Range;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.placement.IdOrder;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.Resources;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.util.Iterators;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import java.util.stream.Stream;
import org.apache.commons.lang3.function.Failable;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import scala.Tuple2;

/**
 * Writes the matrix as an uncompressed Zarr array of version 2, whose chunks are runs of whole
 * rows.
 *
 * <p>A task writes each chunk under a name of its own and then moves it into place, so a second
 * attempt never tears it. Without its file of metadata the directory is no array, and that comes
 * last.
 */
public record ZarrWriter(HadoopPath target, int itemBytes, long chunkBytes) implements RowSink {
  private static final long MAX_CHUNK_BYTES = 8 << 20;
  private static final String TEMPORARY = "_temporary";
  private static final List<String> ID_FILES = List.of(".ids", ".columns");

  /** Its result has no rows. The action that asks for them writes the matrix. */
  public static Reduction of(Input input, String path, String type) {
    require(
        "float64".equals(type) || "float32".equals(type),
        "type must be \"float64\" or \"float32\", but is \"%s\"",
        type);
    require(path != null && !path.isEmpty(), "The path must not be null or empty");
    ZarrWriter writer =
        new ZarrWriter(
            HadoopPath.of(input.session(), path),
            type.equals("float64") ? Double.BYTES : Float.BYTES,
            Math.min(MAX_CHUNK_BYTES, Resources.of(input.session()).taskBytes() / 8));
    writer.requireAbsent(input);
    return MatrixRows.of(
        "writeMatrix", new StructType().add("written", DataTypes.BooleanType), writer);
  }

  private List<Path> paths(Input input) {
    return Stream.concat(Stream.of(""), ID_FILES.stream().limit(input.tables().size()))
        .map(target.path()::suffix)
        .toList();
  }

  private void requireAbsent(Input input) {
    for (Path path : paths(input)) {
      require(
          !Failable.get(() -> target.files().exists(path)),
          "%s exists; delete it, or choose another path",
          path);
    }
  }

  @Override
  public boolean needsIdOrder() {
    return true;
  }

  /** A small matrix still has enough chunks to share among tasks. */
  @Override
  public int rowsPerUnit(MatrixLayout layout) {
    return (int)
        Math.max(
            1,
            Math.min(layout.height() / 64, chunkBytes / itemBytes / Math.max(1, layout.width())));
  }

  @Override
  public Iterator<InternalRow> accept(Iterator<MatrixRow> rows, MatrixLayout layout) {
    ByteBuffer line =
        ByteBuffer.allocate(layout.width() * itemBytes).order(ByteOrder.LITTLE_ENDIAN);
    float[] floats = new float[layout.width()];
    while (rows.hasNext()) {
      Failable.run(() -> writeChunk(rows, rowsPerUnit(layout), line, floats));
    }
    return Collections.emptyIterator();
  }

  @SuppressWarnings("ByteBufferBackingArray") // The line was allocated on the heap.
  private void writeChunk(Iterator<MatrixRow> rows, int height, ByteBuffer line, float[] floats)
      throws IOException {
    FileSystem files = target.files();
    Path written = target.child(TEMPORARY + "/" + UUID.randomUUID());
    long number = 0;
    try (OutputStream out = files.create(written)) {
      // The last chunk is as large as the others, and readers ignore its further rows.
      for (int i = 0; i < height; i++) {
        if (rows.hasNext()) {
          MatrixRow row = rows.next();
          number = row.place() / height;
          encode(row, line, floats);
        }
        out.write(line.array());
      }
    }
    Path chunk = target.child(number + ".0");
    // Some stores refuse to replace a file, which an attempt that died while moving it may have
    // left short.
    if (!files.rename(written, chunk)
        && files.getFileStatus(chunk).getLen() != (long) height * line.capacity()
        && !(files.delete(chunk, false) && files.rename(written, chunk))) {
      throw new IOException("Cannot move " + written + " to " + chunk);
    }
  }

  private void encode(MatrixRow row, ByteBuffer line, float[] floats) {
    if (itemBytes == Double.BYTES) {
      line.asDoubleBuffer().put(row.values(), row.start(), row.width());
      return;
    }
    Kernel.get().narrow(row.values(), row.start(), floats.length, floats);
    line.asFloatBuffer().put(floats);
  }

  @Override
  public JavaRDD<InternalRow> finish(
      JavaRDD<InternalRow> writing, Placement placement, MatrixLayout layout) {
    requireAbsent(placement.input());
    List<Path> paths = paths(placement.input());
    FileSystem files = target.files();
    try {
      placement.jobs().run("write the matrix", () -> writing.rdd().count());
      for (int side = 0; side < paths.size() - 1; side++) {
        writeIds(
            placement,
            side,
            side == 0 ? requireNonNull(layout.rowOrder()) : layout.columnOrder(),
            paths.get(1 + side));
      }
      files.delete(target.child(TEMPORARY), true);
      try (OutputStream out = files.create(target.child(".zarray"))) {
        out.write(metadata(layout).getBytes(StandardCharsets.US_ASCII));
      }
    } catch (Exception e) { // Spark's own exceptions are checked, but undeclared.
      paths.forEach(path -> Failable.run(() -> files.delete(path, true)));
      throw Failable.rethrow(e);
    }
    return JavaSparkContext.fromSparkContext(writing.context()).emptyRDD();
  }

  private static void writeIds(Placement placement, int side, Broadcast<int[]> order, Path path) {
    DataType type = placement.input().tables().get(side).idType();
    Range all = placement.positions(side);
    JavaRDD<InternalRow> rows =
        placement
            .inspections()
            .mapRows(
                (rowSide, position, row) ->
                    rowSide == side ? new Tuple2<>(position, ShuffleRow.id(row)) : null)
            .mapPartitions(
                ids -> {
                  int[] ranks = IdOrder.ranks(order.value(), (int) all.length());
                  return Iterators.mapNonNull(
                      ids,
                      id -> {
                        long rank = ranks[(int) (id._1() - all.from())];
                        return rank < 0 ? null : Reducer.row(rank, id._2().value(type));
                      });
                });
    StructType schema =
        new StructType().add("position", DataTypes.LongType, false).add("id", type, false);
    Catalyst.dataFrame(placement.input().session(), "ids", schema, rows.rdd())
        .repartition(1)
        .sortWithinPartitions("position")
        .write()
        .parquet(path.toString());
  }

  private String metadata(MatrixLayout layout) {
    return String.format(
        Locale.ROOT,
        """
        {"zarr_format": 2, "shape": [%d, %d], "chunks": [%d, %d], "dtype": "<f%d",
         "order": "C", "fill_value": "NaN", "compressor": null, "filters": null}
        """,
        layout.height(),
        layout.width(),
        rowsPerUnit(layout),
        Math.max(1, layout.width()),
        itemBytes);
  }
}
