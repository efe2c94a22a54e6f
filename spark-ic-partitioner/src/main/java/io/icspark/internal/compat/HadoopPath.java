package io.icspark.internal.compat;

import java.io.Serializable;
import org.apache.commons.lang3.function.Failable;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.LocalFileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.util.SerializableConfiguration;

/** A path with the session's Hadoop settings, which tasks can use too. */
public record HadoopPath(String name, SerializableConfiguration settings) implements Serializable {
  /** Resolves the name on the driver, whose working directory the executors do not share. */
  public static HadoopPath of(SparkSession session, String name) {
    HadoopPath given =
        new HadoopPath(name, new SerializableConfiguration(session.sessionState().newHadoopConf()));
    return new HadoopPath(given.files().makeQualified(given.path()).toString(), given.settings);
  }

  public Path path() {
    return new Path(name);
  }

  public Path child(String child) {
    return new Path(name, child);
  }

  /** The raw local file system writes no checksum files. */
  public FileSystem files() {
    FileSystem files = Failable.get(() -> path().getFileSystem(settings.value()));
    return files instanceof LocalFileSystem local ? local.getRawFileSystem() : files;
  }
}
