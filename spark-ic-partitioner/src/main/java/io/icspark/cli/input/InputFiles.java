package io.icspark.cli.input;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.util.BadInputException;
import java.io.IOException;
import java.io.InputStream;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.io.compress.CompressionCodec;
import org.apache.hadoop.io.compress.CompressionCodecFactory;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.network.util.JavaUtils;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.util.SerializableConfiguration;
import org.apache.spark.util.TaskCompletionListener;

/** The files behind a path, a directory or a glob, in order of name. There is at least one. */
public final class InputFiles implements Serializable {
  private static final long serialVersionUID = 1;

  final transient SparkSession spark;
  final String given;
  private final List<File> files = new ArrayList<>();
  private final SerializableConfiguration hadoop;

  /** Messages call it by its name, which no other file of the input has. */
  public record File(Path path, String name, long bytes) implements Serializable {}

  InputFiles(SparkSession spark, String given) throws IOException {
    this.spark = spark;
    this.given = given;
    hadoop = new SerializableConfiguration(spark.sparkContext().hadoopConfiguration());
    Path path = new Path(given);
    FileSystem system = path.getFileSystem(hadoop.value());
    if (system.exists(path)) {
      add(system, system.getFileStatus(path), given);
    } else {
      FileStatus[] matches = system.globStatus(path);
      require(matches != null && matches.length > 0, "There is no file %s", given);
      for (FileStatus match : matches) {
        add(system, match, match.getPath().toUri().getPath());
      }
    }
    require(!files.isEmpty(), "%s is empty", given);
    files.sort(Comparator.comparing(File::path));
  }

  private void add(FileSystem system, FileStatus status, String name) throws IOException {
    if (status.isDirectory()) {
      for (FileStatus child :
          system.listStatus(status.getPath(), path -> !path.getName().matches("[_.].*"))) {
        add(system, child, name + "/" + child.getPath().getName());
      }
    } else if (status.getLen() > 0) {
      files.add(new File(status.getPath(), name, status.getLen()));
    }
  }

  public List<File> files() {
    return files;
  }

  public File first() {
    return files.get(0);
  }

  public String describe() {
    return given + (files.size() > 1 ? " (" + files.size() + " files)" : "");
  }

  boolean isCompressed(File file) {
    return new CompressionCodecFactory(hadoop.value()).getCodec(file.path()) != null;
  }

  /** Decompresses the file if its name says to. Only an uncompressed one takes an offset. */
  InputStream open(File file, long offset) throws IOException {
    FSDataInputStream raw = file.path().getFileSystem(hadoop.value()).open(file.path());
    raw.seek(offset);
    CompressionCodec codec = new CompressionCodecFactory(hadoop.value()).getCodec(file.path());
    return codec == null ? raw : codec.createInputStream(raw);
  }

  /** Opens a stream that is closed when the running task ends. */
  InputStream openInTask(File file, long offset) throws IOException {
    InputStream in = open(file, offset);
    TaskContext.get()
        .addTaskCompletionListener((TaskCompletionListener) task -> IOUtils.closeStream(in));
    return in;
  }

  /** Enough of the file's start to hold a magic number or a binary header. */
  byte[] head(File file) throws IOException {
    try (InputStream in = open(file, 0)) {
      return read(file, in, 4096);
    }
  }

  /** Reads up to the limit, or to the end of the stream. */
  static byte[] read(File file, InputStream in, int limit) {
    try {
      return in.readNBytes(limit);
    } catch (IOException e) {
      throw unreadable(file, e);
    }
  }

  static BadInputException unreadable(File file, IOException cause) {
    return new BadInputException(
        "%s cannot be read to its end (%s); copy it again", file.name(), cause);
  }

  long maxPartitionBytes() {
    return JavaUtils.byteStringAsBytes(spark.conf().get("spark.sql.files.maxPartitionBytes"));
  }

  /** The numbers from 0, one to a partition. */
  JavaRDD<Integer> tasks(int count) {
    return JavaSparkContext.fromSparkContext(spark.sparkContext())
        .parallelize(IntStream.range(0, count).boxed().toList(), Math.max(1, count));
  }

  public <T extends Serializable> List<T> collect(JavaRDD<T> results) {
    return new Jobs(spark).collect("read " + given, results);
  }
}
