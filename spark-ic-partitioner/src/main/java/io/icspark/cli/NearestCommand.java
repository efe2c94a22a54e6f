package io.icspark.cli;

import static io.icspark.internal.util.Checks.require;

import io.icspark.Cost;
import io.icspark.Scores;
import io.icspark.cli.input.InputTable;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "nearest",
    description = "Each row's best other rows.",
    footer = {"  icspark nearest --input docs.parquet --id doc --metric cosine --k 10"})
final class NearestCommand extends ScoreCommand {
  @Option(names = "--k", required = true, paramLabel = "K", description = "Neighbours per row.")
  int k;

  @Override
  void check() {
    super.check();
    require(k >= 1, "--k must be at least 1, but is %s", k);
  }

  @Override
  Dataset<Row> reduce(Scores scores) {
    return scores.nearest(k);
  }

  @Override
  double minScores(List<InputTable> tables, Cost cost) {
    return Math.min((double) k * (double) tables.get(0).count(), cost.tuples().doubleValue());
  }
}
