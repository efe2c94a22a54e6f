package io.icspark.cli;

import static io.icspark.internal.util.Checks.require;

import io.icspark.Cost;
import io.icspark.Scores;
import io.icspark.cli.input.InputTable;
import io.icspark.cli.output.ResultWriter;
import java.io.IOException;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "matrix",
    description = "The score of every row against every row, in id order.",
    footer = {
      "  icspark matrix --input digits.csv --exclude label --metric 'rbf(0.001)' --output k.npy"
    })
final class MatrixCommand extends ScoreCommand {
  @Option(
      names = "--heatmap",
      paramLabel = "FILE.png",
      description = "Also draw the matrix, averaged down if it is large.")
  @Nullable String heatmap;

  @Override
  void check() {
    require(heatmap == null || heatmap.matches("(?i).*\\.png"), "--heatmap must name a .png file");
    require(
        heatmap == null || output == null || !ResultWriter.isZarr(output),
        "--heatmap needs the matrix on the driver; draw it in another run, with a .npy output");
  }

  @Override
  void reserve(ResultWriter writer) throws IOException {
    writer.reserveForMatrix(input.against != null, heatmap);
  }

  @Override
  Dataset<Row> reduce(Scores scores) {
    return scores.matrix();
  }

  @Override
  void write(Dataset<Row> result, long rows, List<InputTable> tables, ResultWriter writer)
      throws IOException {
    List<Object> columnIds = tables.get(tables.size() - 1).sortedIds(missing.equals("skip"));
    writer.writeMatrix(result, rows, columnIds);
  }

  @Override
  double minScores(List<InputTable> tables, Cost cost) {
    return (double) tables.get(0).count() * (double) tables.get(tables.size() - 1).count();
  }
}
