package io.icspark.cli.output;

import static io.icspark.internal.util.Checks.require;

import java.io.Closeable;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.UUID;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.commons.lang3.function.FailableConsumer;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSError;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.LocalFileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.util.ShutdownHookManager;

/**
 * Outputs are written under hidden names beside their targets, and renamed once all are complete.
 * So a failed or interrupted run leaves nothing, and harms nothing.
 */
public final class StagedOutputs implements Closeable {
  /** After Spark has stopped its tasks (at 40), and before Hadoop closes file systems (at 10). */
  private static final int SHUTDOWN_PRIORITY = 20;

  private final Configuration hadoop;
  private final boolean overwrite;
  private final List<Path> inputs;
  private final String suffix = "." + UUID.randomUUID() + ".tmp";
  private final Runnable cleanUp = this::discard;
  private boolean closed;

  /** Newest first, so that side files are in place before the result that they describe. */
  private final Deque<Path> targets = new ArrayDeque<>();

  /** No output may replace one of the input files, or a directory above one. */
  public StagedOutputs(Configuration hadoop, boolean overwrite, List<Path> inputs) {
    this.hadoop = hadoop;
    this.overwrite = overwrite;
    this.inputs = inputs;
    ShutdownHookManager.get().addShutdownHook(cleanUp, SHUTDOWN_PRIORITY);
  }

  /** Refuses, before the work starts, a target that could not be written in the end. */
  Path reserve(String name, boolean directory) throws IOException {
    FileSystem files = fileSystem(new Path(name));
    Path target = files.makeQualified(new Path(name));
    if (files.exists(target)) {
      require(
          !files.getFileStatus(target).isDirectory()
              || (directory && holdsOnlyAResult(files, target)),
          "%s is a directory with other contents than an earlier result; choose another path",
          name);
      for (Path input : inputs) {
        require(
            !isOrHolds(target, input),
            "%s would replace the input %s; choose another path",
            name,
            input.toUri().getPath());
      }
      require(overwrite, "%s exists; add --overwrite to replace it, or choose another path", name);
    }
    require(
        target.getParent() != null && (!isLocal(target) || files.exists(target.getParent())),
        "The directory of %s does not exist; create it first",
        name);
    return target;
  }

  /** Runs the action on the hidden path that is to become the target. */
  void writeAt(Path target, FailableConsumer<Path, IOException> action) throws IOException {
    try {
      action.accept(stage(target));
    } catch (Exception | FSError e) {
      // Hadoop wraps a full local disk in an Error, and Spark wraps that in turn.
      if (ExceptionUtils.getRootCause(e) instanceof IOException) {
        throw new OutputException(target, e);
      }
      throw e;
    }
  }

  void write(Path target, FailableConsumer<OutputStream, IOException> action) throws IOException {
    writeAt(
        target,
        staged -> {
          try (OutputStream out = create(staged)) {
            action.accept(out);
          }
        });
  }

  /** Takes what has been written beside another output as this target's. */
  void adopt(Path written, Path target) throws IOException {
    if (!fileSystem(target).rename(written, stage(target))) {
      throw new IOException("cannot move " + written);
    }
  }

  /** The space left for the target, as far as its file system knows. */
  long freeBytes(Path target) throws IOException {
    return isLocal(target)
        ? new File(target.getParent().toUri()).getUsableSpace()
        : fileSystem(target).getStatus(target.getParent()).getRemaining();
  }

  /** Renames everything that was written to its final name. */
  public synchronized void commit() throws IOException {
    for (Path target : targets) {
      FileSystem files = fileSystem(target);
      Path old = staged(target).suffix(".old");
      boolean replaces = files.exists(target);
      if (replaces && !(overwrite && move(files, target, old))) {
        throw new IOException(
            "cannot replace "
                + target
                + (files.exists(old) ? "; some of it is now at " + old : ""));
      }
      if (!move(files, staged(target), target)) {
        files.delete(target, true);
        boolean restored = !replaces || move(files, old, target);
        throw new IOException(
            "cannot write " + target + (restored ? "" : "; the old one is at " + old));
      }
      files.delete(old, true);
    }
    targets.clear();
  }

  @Override
  public void close() {
    discard();
    if (!ShutdownHookManager.get().isShutdownInProgress()) {
      ShutdownHookManager.get().removeShutdownHook(cleanUp);
    }
  }

  /**
   * An object store renames a directory by copying one file after another. So the marker that says
   * a directory is complete is removed first, and put back once every part has arrived.
   */
  private static boolean move(FileSystem files, Path from, Path to) throws IOException {
    Path marker = new Path(from, "_SUCCESS");
    boolean marked = files.getFileStatus(from).isDirectory() && files.delete(marker, false);
    try {
      if (!files.rename(from, to)) {
        return false;
      }
    } catch (IOException e) {
      System.err.println("icspark: could not rename " + from + ": " + e.getMessage());
      return false;
    }
    if (marked) {
      files.create(new Path(to, marker.getName())).close();
    }
    return true;
  }

  /** Sees through local links of both kinds, and through a remote path's scheme and port. */
  private boolean isOrHolds(Path target, Path input) throws IOException {
    if (!isLocal(target) || !isLocal(input)) {
      return (location(input) + "/").startsWith(location(target) + "/");
    }
    var output = java.nio.file.Path.of(target.toUri().getPath());
    var given = java.nio.file.Path.of(input.toUri().getPath());
    for (var path : List.of(given, given.toRealPath())) {
      for (var above = path; above != null; above = above.getParent()) {
        if (Files.isSameFile(output, above)) {
          return true;
        }
      }
    }
    return false;
  }

  private static String location(Path path) {
    return String.valueOf(path.toUri().getAuthority()).replaceFirst(":\\d+$", "")
        + path.toUri().getPath();
  }

  private synchronized Path stage(Path target) throws IOException {
    checkOpen();
    targets.push(target);
    return staged(target);
  }

  private synchronized OutputStream create(Path staged) throws IOException {
    checkOpen();
    return fileSystem(staged).create(staged);
  }

  /** No file may appear after the shutdown hook has cleaned up. */
  private void checkOpen() throws IOException {
    if (closed) {
      throw new IOException("interrupted");
    }
  }

  private synchronized void discard() {
    closed = true;
    for (Path target : targets) {
      try {
        fileSystem(target).delete(staged(target), true);
      } catch (IOException e) {
        System.err.println("icspark: could not remove " + staged(target) + ": " + e.getMessage());
      }
    }
    targets.clear();
  }

  private Path staged(Path target) {
    return new Path(target.getParent(), "." + target.getName() + suffix);
  }

  private boolean isLocal(Path path) throws IOException {
    return path.getFileSystem(hadoop) instanceof LocalFileSystem;
  }

  /** The raw local file system writes no checksum files. */
  private FileSystem fileSystem(Path path) throws IOException {
    FileSystem files = path.getFileSystem(hadoop);
    return files instanceof LocalFileSystem local ? local.getRawFileSystem() : files;
  }

  private static boolean holdsOnlyAResult(FileSystem files, Path directory) throws IOException {
    return Arrays.stream(files.listStatus(directory))
        .allMatch(
            file ->
                file.isFile()
                    && file.getPath()
                        .getName()
                        .matches("part-.*\\.parquet|_.*|\\d+\\.0|\\.zarray|\\..*\\.crc"));
  }
}
