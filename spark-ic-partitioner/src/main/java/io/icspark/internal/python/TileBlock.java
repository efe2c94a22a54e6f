package io.icspark.internal.python;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.RunScorer;
import io.icspark.internal.exec.SymmetryCheck;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.score.OrderedPairs;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.search.ScoreBatches;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A block that a user's function scores a tile at a time. A batch is one line of a tile. */
public final class TileBlock implements ScoredBlock {
  /** The heap for a tile's scores and its lines. */
  public static final int BYTES = 2 * MaskedTile.MAX_VOLUME * Double.BYTES;

  private static final int SIDE = 512;

  /** Scores every combination of some rows for each slot. */
  public interface TileFunction {
    /** Writes the scores in row-major order. */
    void score(int[][] rows, double[] scores);
  }

  private final Block block;
  private final TileFunction function;
  private final double sign;
  private final Map<Integer, Double> diagonal = new HashMap<>();
  private double[] tile = {};
  private @Nullable SymmetryCheck check;

  public TileBlock(Block block, TileFunction function, boolean lowerIsBetter) {
    this.block = block;
    this.function = function;
    sign = lowerIsBetter ? -1 : 1;
  }

  @Override
  public Block block() {
    return block;
  }

  @Override
  public ScoredBlock checkedBy(SymmetryCheck symmetry) {
    check = symmetry;
    return this;
  }

  @Override
  public boolean isSymmetric() {
    return !block.shape().ordered();
  }

  @Override
  public ScoreBatches scores(ScoreRange threshold) {
    // A symmetric function may take a pair either way round, which fills its tiles.
    boolean eitherWay = block.shape().size() == 2 && (check != null || block.shape().isAcross());
    ScoreBatches lines = new Lines(MaskedTiles.of(block, eitherWay));
    return eitherWay ? new OrderedPairs(block, lines) : lines;
  }

  @Override
  public double score(int row, int column) {
    Double known = row == column ? diagonal.get(row) : null;
    double[] score = {known == null ? 0 : known};
    if (known == null) {
      function.score(new int[][] {{row}, {column}}, score);
    }
    return score[0];
  }

  @Override
  public ScoreBatches entries(Iterator<Rectangle> areas, boolean approximate) {
    Iterator<Rectangle> parts = Iterators.flatMap(areas, area -> area.squares(SIDE, isMirrored()));
    return new Lines(
        Iterators.map(
            parts,
            part -> {
              MaskedTile entries = MaskedTile.of(part, isMirrored());
              block.progress().accept(entries.tuples());
              return entries;
            }));
  }

  private void scoreRun(int[] tuple, int slot, int[] run, int count, double[] scores) {
    int[][] rows = new int[tuple.length][];
    Arrays.setAll(rows, s -> s == slot ? Arrays.copyOf(run, count) : new int[] {tuple[s]});
    function.score(rows, scores);
  }

  private final class Lines implements ScoreBatches {
    private final Iterator<MaskedTile> tiles;
    private final RunScorer runs = TileBlock.this::scoreRun;
    private final int[] tuple = new int[block.shape().size()];
    private Iterator<MaskedTile.Line> lines = Collections.emptyIterator();
    private int[][] rows = {};
    private int[] run = {};
    private double[] scores = {};

    Lines(Iterator<MaskedTile> tiles) {
      this.tiles = tiles;
    }

    @Override
    public boolean next() {
      while (!lines.hasNext()) {
        if (!tiles.hasNext()) {
          return false;
        }
        score(tiles.next());
      }
      MaskedTile.Line line = lines.next();
      int last = tuple.length - 1;
      System.arraycopy(line.prefix(), 0, tuple, 0, last);
      run = line.last();
      int start = 0;
      for (int slot = 0; slot < last; slot++) {
        start = (start + Arrays.binarySearch(rows[slot], tuple[slot])) * rows[slot + 1].length;
      }
      gather(start, rows[last]);
      if (check != null) {
        check.sample(block, runs, tuple, last, run, run.length);
      }
      return true;
    }

    private void score(MaskedTile next) {
      rows = next.rows();
      tile = tile.length < next.volume() ? new double[next.volume()] : tile;
      scores =
          scores.length < rows[rows.length - 1].length
              ? new double[rows[rows.length - 1].length]
              : scores;
      function.score(rows, tile);
      boolean square = rows.length == 2 && Arrays.equals(rows[0], rows[1]);
      for (int i = 0; square && i < rows[0].length; i++) {
        diagonal.put(rows[0][i], tile[i * (rows[0].length + 1)]);
      }
      lines = next.lines().iterator();
    }

    /** Picks the run's scores out of a line of the tile, whose rows are the given ones. */
    private void gather(int start, int[] columns) {
      int column = Arrays.binarySearch(columns, run[0]);
      if (columns[column + run.length - 1] == run[run.length - 1]) {
        System.arraycopy(tile, start + column, scores, 0, run.length);
        return;
      }
      for (int i = 0; i < run.length; column++) {
        scores[i] = tile[start + column];
        i += columns[column] == run[i] ? 1 : 0;
      }
    }

    @Override
    public double[] scores() {
      return scores;
    }

    @Override
    public int to() {
      return run.length;
    }

    @Override
    public int row(int index, int slot) {
      return slot == tuple.length - 1 ? run[index] : tuple[slot];
    }

    @Override
    public double merit(int index) {
      return sign * scores[index];
    }
  }
}
