package io.icspark.internal.score;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.ScoreTile;
import io.icspark.internal.search.Run;
import io.icspark.internal.search.Runs;
import io.icspark.internal.util.Iterators;
import java.util.Iterator;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * A block's pairs on the fused tile, whose scores may be off in their last digits. Each pair comes
 * once, and its tiles can be walked once.
 */
public record FusedScores(Block block, ScoreTile tile, Supplier<Iterator<Rectangle>> tiles) {
  /** From experiment: so many scores stay in L2. */
  private static final int STORED_SIDE = 336;

  /** Whether a pair counts for its column as well as for its row. */
  public boolean isMirrored() {
    return !block.shape().isAcross();
  }

  /**
   * The areas to multiply by so many vectors. Their pairs are those of a row and a later column.
   */
  public Iterator<Rectangle> areas(int vectors) {
    return Iterators.mapNonNull(
        cut(tiles.get(), tile.side(vectors)),
        area -> {
          block.progress().accept(area.pairsAboveDiagonal());
          return area;
        });
  }

  /** The pairs of some such areas, with their scores. */
  public Runs runs(Iterator<Rectangle> areas) {
    Run run = new Run(2);
    run.slot = 1;
    int[] numbers = IntStream.range(0, block.rows()).toArray();
    double[][][] stored = {{}};
    Iterator<Run> runs =
        Iterators.flatMap(
            cut(areas, STORED_SIDE),
            area -> {
              stored[0] = tile.store(area, stored[0]);
              return Iterators.mapNonNull(
                  Iterators.range(area.rowFrom(), Math.min(area.rowTo(), area.columnTo() - 1)),
                  row -> {
                    int from = Math.max(area.columnFrom(), row + 1);
                    run.resize(area.columnTo() - from);
                    run.tuple[0] = row;
                    System.arraycopy(numbers, from, run.rows, 0, run.count);
                    System.arraycopy(
                        stored[0][row - area.rowFrom()],
                        from - area.columnFrom(),
                        run.values,
                        0,
                        run.count);
                    return run;
                  });
            });
    return Runs.of(runs);
  }

  private static Iterator<Rectangle> cut(Iterator<Rectangle> areas, int side) {
    return Iterators.mapNonNull(
        Iterators.flatMap(areas, area -> area.squares(side, false)),
        area -> area.pairsAboveDiagonal() > 0 ? area : null);
  }
}
