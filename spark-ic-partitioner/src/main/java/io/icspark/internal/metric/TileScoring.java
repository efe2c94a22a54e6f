package io.icspark.internal.metric;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.ScoreBatches;
import io.icspark.internal.kernel.Threshold;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.WorkProfile;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/** Columns that a function in Python scores. The JVM only checks and reads them. */
public final class TileScoring implements Scoring {
  /** By name, and then by table. */
  private final List<List<TileColumn>> columns;

  private final Missing missing;

  public TileScoring(Input input, List<String> names, Missing missing) {
    require(
        input.size() == 2 || input.size() == 3,
        "scoreTiles scores pairs or triples, but these tuples have %s rows; use scoreBy",
        input.size());
    columns = names.stream().map(name -> TileColumn.of(input, name, missing)).toList();
    this.missing = missing;
  }

  /** How each column's values are written, such as "text" or "float32_array". */
  public List<String> formats() {
    return columns.stream().map(c -> c.get(0).format().name().toLowerCase(Locale.ROOT)).toList();
  }

  @Override
  public List<List<Integer>> columns(Input input) {
    return input.bySide(side -> columns.stream().map(column -> column.get(side).ordinal()));
  }

  @Override
  public boolean hasKernel() {
    return true;
  }

  @Override
  public Scoring asDistance() {
    return this;
  }

  @Override
  public Scorer prepare(Request request) {
    Placement placement = request.placement();
    List<Source> sources = new ArrayList<>();
    double values = 0;
    for (List<TileColumn> column : columns) {
      ColumnReader<byte[]> reader =
          new ColumnReader<>(column, placement.columns(), missing, request.wanted());
      ColumnStats stats = placement.inspections().once(reader);
      sources.add(new Source(column.get(0), reader, stats.length()));
      values += Math.max(stats.length(), stats.valuesPerRow());
    }
    WorkProfile dense = VectorScorer.denseProfile((int) Math.ceil(values), true);
    // A function of triples pays for a vector's length once for each pair, not for each triple.
    double seconds = placement.input().size() == 2 ? dense.secondsPerTuple() : 1e-9;
    return new Reader(sources, new WorkProfile(1, dense.extraBytes(), seconds, 0));
  }

  private record Source(TileColumn column, ColumnReader<byte[]> reader, int length)
      implements Serializable {}

  private record Reader(List<Source> sources, WorkProfile profile) implements Scorer {
    @Override
    public ScoredBlock open(Block block) {
      List<List<byte[]>> values = new ArrayList<>();
      IntStream.Builder kept = IntStream.builder();
      for (int row = 0; row < block.rows(); row++) {
        List<byte[]> own = read(block.side(row), block.row(row));
        if (own != null) {
          values.add(own);
          kept.add(row);
        }
      }
      return new Unscored(block.keeping(kept.build().toArray()), values);
    }

    @Override
    public boolean skips(int side, UnsafeRow row) {
      return read(side, row) == null;
    }

    @Override
    public String kernel() {
      return "none, since Python gives the scores";
    }

    private @Nullable List<byte[]> read(int side, UnsafeRow row) {
      List<byte[]> values = new ArrayList<>();
      for (Source source : sources) {
        byte[] value = source.reader().read(side, row);
        if (value == null) {
          return null;
        }
        values.add(source.column().filled(value, source.length()));
      }
      return values;
    }
  }

  /**
   * A block on its way to Python.
   *
   * @param values by row, and then by column
   */
  public record Unscored(Block block, List<List<byte[]>> values) implements ScoredBlock {
    @Override
    public boolean isSymmetric() {
      return !block.shape().ordered();
    }

    @Override
    public ScoreBatches scores(Threshold threshold) {
      throw new IllegalStateException("Only Python has the scores");
    }

    @Override
    public double score(int row, int column) {
      throw new IllegalStateException("Only Python has the scores");
    }
  }
}
