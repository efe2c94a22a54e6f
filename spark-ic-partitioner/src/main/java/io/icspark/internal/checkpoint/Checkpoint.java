package io.icspark.internal.checkpoint;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.compat.HadoopPath;
import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.Remainder;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.reduce.Partial;
import io.icspark.internal.util.BadInputException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.lang3.function.Failable;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.mapreduce.lib.output.FileOutputCommitter;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;

/**
 * A directory of finished work. Each run of a job writes only to a folder of its own, with its
 * {@link Manifest} and its {@link Piece}s, so no run can harm another. A run reuses pieces that do
 * not overlap, from the runs that were asked the same.
 *
 * @param later whether this is not the first of a result's queries, so that the others' runs are
 *     expected
 */
public record Checkpoint(HadoopPath directory, boolean later) {
  private static final String MANIFEST = "question.json";
  private static final Pattern RUN = Pattern.compile("run-[0-9a-f-]{36}");

  /** A run that has finished some work. */
  private record Run(Manifest manifest, List<String> pieces) {}

  public static Checkpoint of(SparkSession session, String directory) {
    require(
        directory != null && !directory.isEmpty(),
        "The checkpoint's directory must not be null or empty");
    return new Checkpoint(HadoopPath.of(session, directory), false);
  }

  public Checkpoint forLaterQuery() {
    return new Checkpoint(directory, true);
  }

  /**
   * Runs the jobs that do what is left, and gives all the partial results.
   *
   * @param probes runs jobs, and gives those of a {@link Manifest}
   * @param tuples how many the tiles of the whole work hold
   * @param stage each task of which does what a remainder leaves
   */
  public JavaRDD<Partial> complete(
      Jobs jobs,
      Map<String, String> facts,
      Supplier<Map<String, Double>> probes,
      double tuples,
      Function<Remainder, JavaRDD<Partial>> stage) {
    List<Run> earlier = Failable.get(this::runs);
    Manifest asked = new Manifest(facts, probes.get());
    List<Piece> pieces =
        new ArrayList<>(disjoint(verified(jobs, reusable(earlier, asked, probes))));
    List<Tile> done =
        pieces.stream().flatMap(piece -> Tile.decode(piece.tiles()).stream()).toList();
    double share = done.stream().mapToDouble(Tile::count).sum() / Math.max(1, tuples);
    Remainder remainder =
        new Remainder(
            JavaSparkContext.fromSparkContext(jobs.context()).broadcast(Tile.encode(done)),
            Math.max(0, 1 - share));
    pieces.addAll(write(jobs, asked, stage.apply(remainder), remainder));
    HadoopPath root = directory;
    return JavaSparkContext.fromSparkContext(jobs.context())
        .parallelize(pieces.stream().map(Piece::name).toList(), Math.max(1, pieces.size()))
        .flatMap(name -> Piece.read(root, name));
  }

  private List<Run> runs() throws IOException {
    FileSystem files = directory.files();
    List<Run> runs = new ArrayList<>();
    for (FileStatus entry :
        files.exists(directory.path()) ? files.listStatus(directory.path()) : new FileStatus[0]) {
      String name = entry.getPath().getName();
      if (!entry.isDirectory() || !RUN.matcher(name).matches()) {
        throw new BadInputException(
            "The checkpoint %s holds %s, which is not part of one; choose a new or an empty directory",
            directory.name(), name);
      }
      Path file = new Path(entry.getPath(), MANIFEST);
      List<String> pieces =
          Stream.of(files.listStatus(entry.getPath()))
              .map(piece -> name + "/" + piece.getPath().getName())
              .filter(piece -> piece.endsWith(".parquet"))
              .sorted()
              .toList();
      if (!pieces.isEmpty() && files.exists(file)) {
        try (InputStream in = files.open(file)) {
          Optional.ofNullable(Manifest.parse(in.readAllBytes(), directory.name()))
              .ifPresent(manifest -> runs.add(new Run(manifest, pieces)));
        }
      }
    }
    // Of two runs that did the same work at once, the one that got further comes first.
    return runs.stream().sorted(Comparator.comparing(run -> -run.pieces.size())).toList();
  }

  private List<String> reusable(
      List<Run> runs, Manifest asked, Supplier<Map<String, Double>> probes) {
    List<Run> sameFacts =
        runs.stream().filter(run -> asked.factsUnlike(run.manifest).isEmpty()).toList();
    // A score that is random on purpose does not agree with itself either.
    boolean random =
        sameFacts.stream().anyMatch(run -> asked.probeUnlike(run.manifest).isPresent())
            && asked.probeUnlike(new Manifest(asked.facts(), probes.get())).isPresent();
    List<Run> same =
        sameFacts.stream()
            .filter(run -> random || asked.probeUnlike(run.manifest).isEmpty())
            .toList();
    if (same.isEmpty() && !runs.isEmpty() && !later) {
      String difference =
          sameFacts.isEmpty()
              ? runs.stream()
                  .map(run -> asked.factsUnlike(run.manifest))
                  .min(Comparator.comparing(List::size))
                  .orElseThrow()
                  .get(0)
              : asked.probeUnlike(sameFacts.get(0).manifest).orElseThrow();
      throw new BadInputException(
          "The checkpoint %s is of another job: %s; use another directory, or delete this one to start again",
          directory.name(), difference);
    }
    return same.stream().flatMap(run -> run.pieces.stream()).toList();
  }

  private List<Piece> verified(Jobs jobs, List<String> names) {
    HadoopPath root = directory;
    return names.isEmpty()
        ? List.of()
        : jobs.collect(
            "read the checkpoint",
            JavaSparkContext.fromSparkContext(jobs.context())
                .parallelize(names)
                .flatMap(name -> Stream.ofNullable(Piece.verify(root, name)).iterator()));
  }

  /** Pieces overlap if two runs worked at once, or two attempts of a task both finished. */
  private static List<Piece> disjoint(List<Piece> pieces) {
    List<Tile> covered = new ArrayList<>();
    List<Piece> chosen = new ArrayList<>();
    for (Piece piece : pieces) {
      List<Tile> own = Tile.decode(piece.tiles());
      Tile bounds = Tile.around(own);
      if (covered.stream()
          .noneMatch(
              other ->
                  bounds.intersection(other) != null
                      && own.stream().anyMatch(tile -> tile.intersection(other) != null))) {
        covered.addAll(own);
        chosen.add(piece);
      }
    }
    return chosen;
  }

  private List<Piece> write(
      Jobs jobs, Manifest asked, JavaRDD<Partial> partials, Remainder remainder) {
    HadoopPath root = directory;
    String run = "run-" + UUID.randomUUID();
    Failable.run(
        () -> {
          try (OutputStream out = root.files().create(root.child(run + "/" + MANIFEST))) {
            out.write(asked.toBytes());
          }
        });
    List<Piece> pieces =
        jobs.collect(
            "compute and save to " + root.name(),
            partials.mapPartitions(
                some -> Stream.ofNullable(Piece.write(root, run, some, remainder)).iterator()));
    Failable.run(
        () ->
            root.files()
                .delete(
                    root.child(
                        pieces.isEmpty() ? run : run + "/" + FileOutputCommitter.PENDING_DIR_NAME),
                    true));
    return pieces;
  }
}
