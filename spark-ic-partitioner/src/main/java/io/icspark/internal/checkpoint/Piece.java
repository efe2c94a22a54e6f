package io.icspark.internal.checkpoint;

import io.icspark.internal.compat.HadoopPath;
import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.Remainder;
import io.icspark.internal.reduce.Partial;
import io.icspark.internal.util.Iterators;
import java.io.IOException;
import java.io.Serializable;
import java.util.Iterator;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.function.Failable;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.mapreduce.TaskAttemptContext;
import org.apache.hadoop.mapreduce.TaskAttemptID;
import org.apache.hadoop.mapreduce.TaskType;
import org.apache.hadoop.mapreduce.lib.output.FileOutputCommitter;
import org.apache.hadoop.mapreduce.task.TaskAttemptContextImpl;
import org.apache.parquet.example.data.Group;
import org.apache.parquet.example.data.simple.SimpleGroup;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.ParquetReader;
import org.apache.parquet.hadoop.ParquetWriter;
import org.apache.parquet.hadoop.api.WriteSupport;
import org.apache.parquet.hadoop.example.GroupReadSupport;
import org.apache.parquet.hadoop.example.GroupWriteSupport;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.apache.parquet.hadoop.util.HadoopInputFile;
import org.apache.parquet.io.api.Binary;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.MessageTypeParser;
import org.apache.spark.TaskContext;
import org.apache.spark.util.TaskCompletionListener;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * A Parquet file of one task's partial results. Its footer lists the tiles that they cover, so a
 * file that is torn covers nothing.
 *
 * @param name its path within the checkpoint
 * @param tiles as {@link Tile#encode} gives them
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record Piece(String name, long[] tiles) implements Serializable {
  private static final MessageType SCHEMA =
      MessageTypeParser.parseMessageType(
          "message partial { required int64 key; required binary bytes; }");
  private static final String TILES = "icspark.tiles";
  private static final long ROW_GROUP_BYTES = 8 << 20;

  /**
   * Commits the task's file at once, since the job may never end. Returns null if the task had
   * nothing left to do.
   */
  static @Nullable Piece write(
      HadoopPath directory, String run, Iterator<Partial> partials, Remainder remainder)
      throws IOException {
    if (!partials.hasNext() && remainder.taken().isEmpty()) {
      return null;
    }
    TaskContext task = TaskContext.get();
    Configuration settings = new Configuration(directory.settings().value());
    settings.setInt(FileOutputCommitter.FILEOUTPUTCOMMITTER_ALGORITHM_VERSION, 2);
    TaskAttemptContext attempt =
        new TaskAttemptContextImpl(
            settings,
            new TaskAttemptID(
                "icspark", 0, TaskType.MAP, task.partitionId(), (int) task.taskAttemptId()));
    FileOutputCommitter committer = new FileOutputCommitter(directory.child(run), attempt);
    String file = "part-" + task.partitionId() + "-" + task.taskAttemptId() + ".parquet";
    GroupWriteSupport.setSchema(SCHEMA, settings);
    committer.setupTask(attempt);
    try (ParquetWriter<Group> writer =
        new WriterBuilder(new Path(committer.getWorkPath(), file), remainder)
            .withConf(settings)
            .withDictionaryEncoding(false)
            .withRowGroupSize(ROW_GROUP_BYTES)
            .withMinRowCountForPageSizeCheck(1)
            .withStatisticsTruncateLength(8)
            .withCompressionCodec(CompressionCodecName.SNAPPY)
            .build()) {
      while (partials.hasNext()) {
        Partial partial = partials.next();
        writer.write(
            new SimpleGroup(SCHEMA)
                .append("key", partial.key())
                .append("bytes", Binary.fromConstantByteArray(partial.toBytes())));
      }
    }
    committer.commitTask(attempt);
    return new Piece(run + "/" + file, Tile.encode(remainder.taken()));
  }

  /** Reads the whole file. Returns null if it is damaged, or covers no tile. */
  static @Nullable Piece verify(HadoopPath directory, String name) {
    try (ParquetFileReader file =
        ParquetFileReader.open(
            HadoopInputFile.fromPath(directory.child(name), directory.settings().value()))) {
      String tiles = file.getFileMetaData().getKeyValueMetaData().getOrDefault(TILES, "");
      read(directory, name).forEachRemaining(unused -> {});
      return tiles.isEmpty()
          ? null
          : new Piece(name, Stream.of(tiles.split(" ", -1)).mapToLong(Long::parseLong).toArray());
    } catch (IOException | RuntimeException e) {
      LoggerFactory.getLogger(Piece.class)
          .warn(
              "icspark: {} cannot be read, so its work is done again: {}",
              directory.child(name),
              e.toString());
      return null;
    }
  }

  static Iterator<Partial> read(HadoopPath directory, String name) {
    ParquetReader<Group> reader =
        Failable.get(
            () ->
                ParquetReader.builder(new GroupReadSupport(), directory.child(name))
                    .withConf(directory.settings().value())
                    .usePageChecksumVerification()
                    .build());
    TaskContext.get()
        .addTaskCompletionListener((TaskCompletionListener) ended -> Failable.run(reader::close));
    return Iterators.generate(
        () -> {
          Group row = Failable.get(reader::read);
          return row == null
              ? null
              : Partial.fromBytes(row.getLong("key", 0), row.getBinary("bytes", 0).getBytes());
        });
  }

  /** Writes the tiles into the footer as the file closes, since only then are they known. */
  private static final class WriterBuilder extends ParquetWriter.Builder<Group, WriterBuilder> {
    private final Remainder remainder;

    WriterBuilder(Path file, Remainder remainder) {
      super(file);
      this.remainder = remainder;
    }

    @Override
    protected WriterBuilder self() {
      return this;
    }

    @Override
    protected WriteSupport<Group> getWriteSupport(Configuration settings) {
      return new GroupWriteSupport() {
        @Override
        public FinalizedWriteContext finalizeWrite() {
          LongStream tiles = LongStream.of(Tile.encode(remainder.taken()));
          return new FinalizedWriteContext(
              Map.of(TILES, tiles.mapToObj(Long::toString).collect(Collectors.joining(" "))));
        }
      };
    }
  }
}
