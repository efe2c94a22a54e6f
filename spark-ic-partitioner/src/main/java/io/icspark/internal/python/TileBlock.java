package io.icspark.internal.python;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleTest;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.score.BlockScorer;
import io.icspark.internal.search.Run;
import io.icspark.internal.search.Runs;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.Iterator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A block that a user's function scores a tile at a time. A run is one line of a tile. */
record TileBlock(Block block, PythonWorker python, Ranking ranking) implements BlockScorer {
  /** The heap for a tile's scores and its lines. */
  static final int BYTES = 2 * MaskedTile.MAX_VOLUME * Double.BYTES;

  @Override
  public void score(int[] tuple, int slot, int[] run, int count, double[] merits) {
    int[][] rows = new int[tuple.length][];
    Arrays.setAll(rows, s -> s == slot ? Arrays.copyOf(run, count) : new int[] {tuple[s]});
    score(rows, count, merits);
  }

  @Override
  public void fill(Rectangle area, boolean upperHalf, double[] merits) {
    int[][] rows = {
      IntStream.range(area.rowFrom(), area.rowTo()).toArray(),
      IntStream.range(area.columnFrom(), area.columnTo()).toArray()
    };
    score(rows, area.height() * area.width(), merits);
  }

  @Override
  public Runs merits(@Nullable TupleTest condition, boolean anyOrder) {
    // A symmetric function may take a pair either way round, which fills its tiles.
    boolean eitherWay = block.shape().size() == 2 && (anyOrder || block.shape().isAcross());
    Run run = new Run(block.shape().size());
    run.slot = run.tuple.length - 1;
    double[][] merits = {{}};
    Iterator<Run> runs =
        Iterators.flatMap(
            MaskedTiles.of(block, condition, eitherWay),
            tile -> {
              merits[0] = merits[0].length < tile.volume() ? new double[tile.volume()] : merits[0];
              score(tile.rows(), tile.volume(), merits[0]);
              return Iterators.mapNonNull(
                  tile.lines().iterator(), line -> gather(line, tile.rows(), merits[0], run));
            });
    return Runs.of(runs);
  }

  private void score(int[][] rows, int volume, double[] merits) {
    python.score(rows, merits);
    // Negation is its own inverse.
    ranking.toRoundedScores(merits, volume, simd());
  }

  /** Picks a line's merits out of a tile on the given rows. */
  private static Run gather(MaskedTile.Line line, int[][] rows, double[] tile, Run run) {
    int start = 0;
    for (int slot = 0; slot < run.slot; slot++) {
      run.tuple[slot] = line.prefix()[slot];
      start = (start + Arrays.binarySearch(rows[slot], run.tuple[slot])) * rows[slot + 1].length;
    }
    run.resize(line.last().length);
    System.arraycopy(line.last(), 0, run.rows, 0, run.count);
    int[] columns = rows[run.slot];
    int column = Arrays.binarySearch(columns, run.rows[0]);
    boolean consecutive = columns[column + run.count - 1] == run.rows[run.count - 1];
    System.arraycopy(tile, start + column, run.values, 0, consecutive ? run.count : 0);
    for (int i = 0; !consecutive && i < run.count; column++) {
      run.values[i] = tile[start + column];
      i += columns[column] == run.rows[i] ? 1 : 0;
    }
    return run;
  }
}
