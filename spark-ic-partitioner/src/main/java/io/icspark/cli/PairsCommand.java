package io.icspark.cli;

import static io.icspark.internal.util.Checks.require;

import io.icspark.Cost;
import io.icspark.Scores;
import io.icspark.cli.input.InputTable;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "pairs",
    description = "Pairs of rows with their scores: all of them, or those that pass a threshold.",
    footer = {
      "  icspark pairs --input points.csv --metric euclidean --at-most 0.5 --output close.csv"
    })
class PairsCommand extends ScoreCommand {
  @Option(names = "--at-least", paramLabel = "X", description = "Keep scores of X or more.")
  @Nullable Double atLeast;

  @Option(names = "--at-most", paramLabel = "X", description = "Keep scores of X or less.")
  @Nullable Double atMost;

  @Option(names = "--top", paramLabel = "K", description = "Keep the K best.")
  @Nullable Integer top;

  @Option(
      names = "--target",
      paramLabel = "ID",
      description = "For mutual_information and its like: the row that holds each column's class.")
  @Nullable String target;

  @Override
  @Nullable String target() {
    return target;
  }

  @Override
  void check() {
    super.check();
    require(
        Stream.of(atLeast, atMost, top).filter(Objects::nonNull).count() <= 1,
        "Give only one of --at-least, --at-most and --top");
  }

  @Override
  Dataset<Row> reduce(Scores scores) {
    if (top != null) {
      return scores.top(top);
    }
    if (atLeast != null) {
      return scores.atLeast(atLeast);
    }
    return atMost != null ? scores.atMost(atMost) : scores.toDF();
  }

  @Override
  double minScores(List<InputTable> tables, Cost cost) {
    return atLeast == null && atMost == null && top == null ? cost.tuples().doubleValue() : 0;
  }
}
