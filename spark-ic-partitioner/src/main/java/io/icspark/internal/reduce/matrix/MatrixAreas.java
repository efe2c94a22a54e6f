package io.icspark.internal.reduce.matrix;

import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.util.Iterators;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

/**
 * A block's part of the whole matrix. That includes the diagonal, which no design owns: entry (i,
 * i) goes with the pair of positions (i, i + 1), and the last entry with the last pair. So a tile
 * that touches the diagonal becomes a full square on it, and at most two rectangles.
 */
final class MatrixAreas {
  private final ScoredBlock scored;
  private final List<Rectangle> areas = new ArrayList<>();

  private MatrixAreas(ScoredBlock scored) {
    this.scored = scored;
  }

  /**
   * Uses up the block's tiles, in squares of at most this side. A mirrored matrix has no rectangle
   * below the diagonal.
   */
  static Iterator<Rectangle> of(ScoredBlock scored, int side) {
    return Iterators.mapNonNull(
        Iterators.flatMap(of(scored).iterator(), area -> area.squares(side, scored.isMirrored())),
        area -> {
          long offDiagonal =
              (long) area.height() * area.width() - (area.isOnDiagonal() ? area.width() : 0);

          scored
              .block()
              .progress()
              .accept(scored.isMirrored() ? area.pairsAboveDiagonal() : offDiagonal);
          return area;
        });
  }

  private static List<Rectangle> of(ScoredBlock scored) {
    MatrixAreas matrix = new MatrixAreas(scored);
    // A skipped row's tiles still say who has its neighbour's entry on the diagonal.
    Block block = scored.block().unfiltered();
    long rows = block.shape().leftRows();
    boolean across = block.shape().isAcross();
    if (rows == 1 && !across) {
      matrix.add(0, 1, 0, 1);
    }
    while (block.tiles().hasNext()) {
      Tile tile = block.tiles().next();
      long top = block.position((int) tile.from(0));
      long bottom = top + tile.length(0);
      long left = block.position((int) tile.from(1));
      long right = left + tile.length(1);
      if (!across && left <= bottom) {
        matrix.add(left - 1, bottom, left - 1, bottom);
        matrix.add(top, left - 1, left, bottom);
        if (bottom == rows - 1) {
          matrix.add(bottom, rows, bottom, rows);
        }
      }
      matrix.add(top, bottom, Math.max(left, bottom), right);
    }
    return matrix.areas;
  }

  private void add(long top, long bottom, long left, long right) {
    Block block = scored.block();
    Rectangle area =
        new Rectangle(
            block.rowsBefore(top),
            block.rowsBefore(bottom),
            block.rowsBefore(left),
            block.rowsBefore(right));
    if (area.height() > 0 && area.width() > 0) {
      areas.add(area);
      if (!scored.isSymmetric() && !area.isOnDiagonal()) {
        areas.add(area.transposed());
      }
    }
  }
}
