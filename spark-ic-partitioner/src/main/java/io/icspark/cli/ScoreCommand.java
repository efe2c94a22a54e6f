package io.icspark.cli;

import static io.icspark.internal.util.Checks.require;

import io.icspark.Cost;
import io.icspark.Metric;
import io.icspark.Scores;
import io.icspark.Tuples;
import io.icspark.cli.input.InputTable;
import io.icspark.cli.input.Inputs;
import io.icspark.cli.output.ResultWriter;
import io.icspark.cli.output.StagedOutputs;
import io.icspark.internal.score.Target;
import io.icspark.internal.score.column.Metrics;
import io.icspark.internal.score.column.PlaceNames;
import io.icspark.internal.util.BadInputException;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.functions;
import org.apache.spark.storage.StorageLevel;
import org.apache.spark.util.ShutdownHookManager;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** What the commands that score a file share: read, place, reduce, write, report. */
@Command(sortOptions = false, abbreviateSynopsis = true, footerHeading = "%nExamples:%n")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
abstract class ScoreCommand implements Callable<Integer> {
  private static final List<String> SORTED_BY = List.of("a", "b", "c", "id", "rank");

  @Spec CommandSpec spec;

  @Mixin InputOptions input;

  @Option(
      names = "--metric",
      required = true,
      paramLabel = "M",
      completionCandidates = MetricChoices.class,
      description = "${COMPLETION-CANDIDATES}.")
  String metric;

  @Option(
      names = "--missing",
      paramLabel = "POLICY",
      description =
          "For a blank, NaN or infinite cell: fail (default), skip the row, mean or pairwise.")
  String missing = "fail";

  @Option(
      names = "--workers",
      paramLabel = "N",
      description = "Default: chosen from the executors and the work.")
  @Nullable Integer workers;

  @Option(
      names = "--design",
      paramLabel = "NAME",
      description = "auto (default), or ic for the paper's.")
  String design = "auto";

  @Option(
      names = "--output",
      paramLabel = "PATH",
      description =
          "NAME.csv, NAME.npy or NAME.zarr (matrix only), or else a Parquet directory. Default: CSV on standard"
              + " output.")
  @Nullable String output;

  @Option(
      names = "--checkpoint",
      paramLabel = "DIR",
      description = "Save finished work there. The same command then does only what is left.")
  @Nullable String checkpoint;

  @Option(names = "--overwrite", description = "Replace the output if it exists.")
  boolean overwrite;

  @Option(
      names = "--verbatim",
      description = "In CSV, put no apostrophe before an id that a spreadsheet would run.")
  boolean verbatim;

  @Option(names = "--verbose", description = "Show Spark's log, and stack traces.")
  boolean verbose;

  /** Fills the help of --metric from the list of metrics. */
  static final class MetricChoices implements Iterable<String> {
    @Override
    public Iterator<String> iterator() {
      return List.of(Metrics.choices()).iterator();
    }
  }

  /** Checks the flags before Spark starts. */
  void check() {
    if (output != null && (ResultWriter.isNpy(output) || ResultWriter.isZarr(output))) {
      throw new IllegalArgumentException(
          "Only matrix writes .npy and .zarr; name a .csv file or a Parquet directory");
    }
  }

  /** Checks the paths of any side files, before the work starts. */
  void reserve(ResultWriter writer) throws IOException {}

  /** The rows in a tuple. */
  int size() {
    return 2;
  }

  /** The id of the first table's row that is the metric's target, or null. */
  @Nullable String target() {
    return null;
  }

  abstract Dataset<Row> reduce(Scores scores);

  /** Estimates the fewest scores that the result can have, for the check of free space. */
  double minScores(List<InputTable> tables, Cost cost) {
    return 0;
  }

  /** Writes the computed result, whose row count is {@code rows}, in order of its ids and ranks. */
  void write(Dataset<Row> result, long rows, List<InputTable> tables, ResultWriter writer)
      throws IOException {
    Stream<String> order = Stream.of(result.columns()).filter(SORTED_BY::contains);
    writer.writeTable(result, rows, order.map(functions::col).toArray(Column[]::new));
  }

  @Override
  public Integer call() throws IOException {
    Metric parsed = Metric.parse(metric);
    check();
    PrintWriter err = spec.commandLine().getErr();
    try (CommandSession session = new CommandSession(verbose, err);
        StagedOutputs outputs =
            new StagedOutputs(
                session.hadoop(), overwrite, Inputs.files(session.spark(), input.paths()))) {
      ResultWriter writer =
          new ResultWriter(outputs, output, verbatim, spec.commandLine().getOut());
      reserve(writer);
      Metrics.Named named = Metrics.parse(metric);
      List<InputTable> tables = input.read(session.spark(), named, missing.equals("fail"));
      if (named.text().equals("haversine")) {
        tables.forEach(ScoreCommand::checkCoordinates);
      }
      Tuples<Row> pairs = tuples(tables).design(design);
      pairs = (workers == null ? pairs : pairs.workers(workers)).persist();
      Scores scores = pairs.score(InputTable.VALUES, parsed).missing(missing);
      scores = target() == null ? scores : scores.target(targetValues(tables.get(0)));
      scores = checkpoint == null ? scores : scores.checkpoint(checkpoint);
      Dataset<Row> result = reduce(scores);
      try {
        Cost cost = pairs.cost();
        writer.checkFreeSpace(minScores(tables, cost));
        if (output != null && ResultWriter.isZarr(output)) {
          writer.writeZarr(scores);
        } else {
          // Persisted, so that sorting does not recompute it, and errors come before any output.
          write(result, result.persist(StorageLevel.DISK_ONLY()).count(), tables, writer);
        }
        outputs.commit();
        session.summarise(size() == 2 ? "pairs" : "triples", tables, cost, writer);
      } finally {
        // A Spark that a signal is stopping answers further requests with stack traces.
        if (!ShutdownHookManager.inShutdown()) {
          result.unpersist();
          pairs.unpersist();
        }
      }
    }
    return 0;
  }

  private static void checkCoordinates(InputTable table) {
    List<String> names = table.names();
    require(
        names.isEmpty() || table.hasArrays() || names.size() == 2,
        "haversine takes two columns, not %s; name the latitude and then the longitude with --columns",
        names.size());
    if (PlaceNames.areSwapped(names)) {
      throw new BadInputException(
          "haversine takes the latitude first, but was given %s; %s, or rename columns whose names mislead",
          String.join(" and then ", names),
          names.size() == 2
              ? "use --columns '%s,%s'"
                  .formatted(names.get(1), names.get(0))
                  .replaceAll("'([\\w,]+)'$", "$1")
              : "save it as two columns");
    }
  }

  private Column isTarget(InputTable table) {
    return functions
        .col("`" + table.idColumn().replace("`", "``") + "`")
        .cast("string")
        .eqNullSafe(target());
  }

  private double[] targetValues(InputTable table) {
    Dataset<Row> row = table.rows().where(isTarget(table)).select(InputTable.VALUES);
    require(
        !row.isEmpty(),
        "--target %s is not the id of a row; name one, and for a column add --by-columns",
        String.valueOf(target()));
    return Target.of(row).get();
  }

  private Tuples<Row> tuples(List<InputTable> tables) {
    InputTable left = tables.get(0);
    Dataset<Row> rows =
        target() == null ? left.rows() : left.rows().where(functions.not(isTarget(left)));
    return tables.size() == 1
        ? Tuples.of(rows, left.idColumn(), size())
        : Tuples.across(rows, left.idColumn(), tables.get(1).rows(), tables.get(1).idColumn());
  }
}
