package io.icspark.cli;

import static io.icspark.internal.util.Checks.require;

import io.icspark.Scores;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "clusters",
    description =
        "Groups of rows that are linked by scores within some thresholds: components, or DBSCAN.",
    footer = {"  icspark clusters --input places.csv --metric haversine --at-most 10 --min-rows 5"})
final class ClustersCommand extends ScoreCommand {
  @Option(names = "--at-least", paramLabel = "X", description = "Link rows that score X or more.")
  @Nullable Double atLeast;

  @Option(names = "--at-most", paramLabel = "X", description = "Link rows that score X or less.")
  @Nullable Double atMost;

  @Option(
      names = "--min-rows",
      paramLabel = "N",
      description = "DBSCAN: the rows, itself included, that a core row is linked to. Default: 1.")
  int minRows = 1;

  @Override
  void check() {
    super.check();
    require(
        atLeast != null || atMost != null,
        "Say which rows are linked, with --at-least, --at-most or both");
    require(
        low() <= high(),
        "--at-least must be a number no greater than --at-most, but they are %s and %s",
        low(),
        high());
    require(minRows >= 1, "--min-rows must be at least 1, but is %s", minRows);
  }

  private double low() {
    return atLeast == null ? Double.NEGATIVE_INFINITY : atLeast;
  }

  private double high() {
    return atMost == null ? Double.POSITIVE_INFINITY : atMost;
  }

  @Override
  Dataset<Row> reduce(Scores scores) {
    return scores.between(low(), high()).clusters(minRows);
  }
}
