package io.icspark.internal.python;

import static io.icspark.internal.util.Checks.require;
import static java.util.Objects.requireNonNull;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.SymmetryCheck;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.BlockScorer;
import io.icspark.internal.score.Missing;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.score.Scoring;
import io.icspark.internal.score.column.ColumnReader;
import io.icspark.internal.score.column.ColumnStats;
import io.icspark.internal.score.function.UserScorer;
import io.icspark.internal.table.Input;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import org.apache.spark.Dependency;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/**
 * A NumPy function of some columns.
 *
 * @param worker the plan that runs the function, as {@link PythonWorker} describes
 */
public record TileScoring(
    Input input, List<String> names, Dataset<Row> worker, Missing missing, boolean lowerIsBetter)
    implements Scoring {
  /** Refuses the columns that the function cannot be given. */
  public TileScoring {
    require(
        input.size() == 2 || input.size() == 3,
        "scoreTiles needs pairs or triples, but these tuples have %s rows; use scoreBy",
        input.size());
    names.forEach(name -> TileColumn.of(input, name, missing));
  }

  @Override
  public List<List<Integer>> columns(Input scored) {
    return input.bySide(side -> names.stream().map(input.tables().get(side)::column));
  }

  @Override
  public Ranking ranking() {
    return Ranking.of(lowerIsBetter);
  }

  @Override
  public String options() {
    return Scoring.super.options() + ", missing " + missing.name().toLowerCase(Locale.ROOT);
  }

  @Override
  public boolean hasKernel() {
    return true;
  }

  @Override
  public SymmetryCheck symmetryCheck(int size) {
    return SymmetryCheck.ofScore("The function's score", List.of());
  }

  /** BLAS may round a pair's score differently in another tile, and often works in float32. */
  @Override
  public double rounding() {
    return 1e-6;
  }

  @Override
  public Scoring withMissing(Missing policy) {
    return new TileScoring(input, names, worker, policy, lowerIsBetter);
  }

  @Override
  public Scoring asDistance() {
    return new TileScoring(input, names, worker, missing, true);
  }

  @Override
  public Scorer prepare(Request request) {
    Placement placement = request.placement();
    List<Source> sources = new ArrayList<>();
    double bytes = 0;
    for (String name : names) {
      List<TileColumn> column = TileColumn.of(input, name, missing);
      ColumnReader<byte[]> reader =
          new ColumnReader<>(column, placement.columns(), missing, request.wanted());
      ColumnStats stats = placement.inspections().once(reader);
      sources.add(new Source(column.get(0), reader, stats.length()));
      bytes += Math.max(stats.length(), stats.valuesPerRow()) * column.get(0).bytesPerItem();
    }
    // A function of triples pays for a vector's length once for each pair, not for each triple.
    double seconds = 2e-9 + (input.size() == 2 ? 1e-11 * bytes : 0);
    // Python holds the block's values, and copies of those of a tile.
    WorkProfile profile = new WorkProfile(1, 2 * bytes, 0, TileBlock.BYTES, seconds, 0);
    return new Client(sources, new PythonWorker(worker), profile, lowerIsBetter);
  }

  private record Source(TileColumn column, ColumnReader<byte[]> reader, int length)
      implements Serializable {}

  private record Client(
      List<Source> sources, PythonWorker python, WorkProfile profile, boolean lowerIsBetter)
      implements UserScorer {
    @Override
    public BlockScorer open(Block all) {
      Block block =
          all.keeping(
              IntStream.range(0, all.rows())
                  .filter(row -> !skips(all.side(row), all.row(row)))
                  .toArray());
      python.sendRows(
          block.rows(),
          out -> {
            out.writeInt(sources.size());
            for (Source source : sources) {
              out.writeUTF(source.column().format().name());
              out.writeInt(source.length());
              for (int row = 0; row < block.rows(); row++) {
                source
                    .column()
                    .write(
                        requireNonNull(source.reader().read(block.side(row), block.row(row))),
                        source.length(),
                        out);
              }
            }
          });
      return new TileBlock(block, python, ranking());
    }

    @Override
    public boolean skips(int side, UnsafeRow row) {
      return sources.get(0).reader().missing() == Missing.SKIP
          && sources.stream().anyMatch(source -> source.reader().read(side, row) == null);
    }

    @Override
    public List<Dependency<?>> dependencies() {
      return List.of(python.dependency());
    }
  }
}
