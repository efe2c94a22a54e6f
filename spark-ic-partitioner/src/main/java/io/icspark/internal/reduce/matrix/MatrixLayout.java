package io.icspark.internal.reduce.matrix;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.design.Range;
import io.icspark.internal.placement.IdOrder;
import io.icspark.internal.placement.Inspections;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.score.Scorer;
import java.io.Serializable;
import java.util.function.LongUnaryOperator;
import org.apache.spark.broadcast.Broadcast;
import org.jspecify.annotations.Nullable;

/**
 * The order of a matrix's rows and columns. Each order lists positions, less its table's first, and
 * leaves out the skipped rows.
 *
 * @param rowOrder null if the rows may stay in the order of their positions, skipped or not
 */
public record MatrixLayout(
    Range rows, Range columns, @Nullable Broadcast<int[]> rowOrder, Broadcast<int[]> columnOrder)
    implements Serializable {
  /** A row is then 2 MB. */
  private static final int MAX_WIDTH = 250_000;

  /** The driver sorts their ids. */
  private static final int MAX_ORDERED_ROWS = 5_000_000;

  /** Runs the jobs that order the ids. */
  static MatrixLayout of(Placement placement, Scorer scorer, String use, boolean rowsInIdOrder) {
    int side = placement.input().sideOf(1);
    Range rows = placement.positions(0);
    Range columns = placement.positions(side);
    require(
        columns.length() <= MAX_WIDTH,
        "%s() gives rows of at most %s scores, but these would have %s; use blocks(), or nearest, a threshold or multiply",
        use,
        MAX_WIDTH,
        columns.length());
    require(
        !rowsInIdOrder || rows.length() <= MAX_ORDERED_ROWS,
        "%s() takes at most %s rows, but there are %s; use matrix() or blocks()",
        use,
        MAX_ORDERED_ROWS,
        rows.length());
    Inspections.RowMapper<Boolean> scored = (rowSide, position, row) -> !scorer.skips(rowSide, row);
    Broadcast<int[]> order = IdOrder.of(placement, side, scored);
    return new MatrixLayout(
        rows,
        columns,
        side == 0 ? order : rowsInIdOrder ? IdOrder.of(placement, 0, scored) : null,
        order);
  }

  public long height() {
    return rowOrder == null ? rows.length() : rowOrder.value().length;
  }

  public int width() {
    return columnOrder.value().length;
  }

  long positionOfRow(long place) {
    return rowOrder == null ? place : rowOrder.value()[(int) place];
  }

  /** Gives the place of the row at each position. */
  LongUnaryOperator placesOfRows() {
    int[] ranks = rowOrder == null ? null : IdOrder.ranks(rowOrder.value(), (int) rows.length());
    return position -> ranks == null ? position : ranks[(int) position];
  }
}
