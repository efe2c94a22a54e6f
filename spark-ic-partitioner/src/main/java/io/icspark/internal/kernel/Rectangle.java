package io.icspark.internal.kernel;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

/** The pairs of a row in [rowFrom, rowTo) and a column in [columnFrom, columnTo). */
public record Rectangle(int rowFrom, int rowTo, int columnFrom, int columnTo) {
  /** Below this, packing costs more than it saves. */
  public static final int FEW_PAIRS = 96;

  public int height() {
    return rowTo - rowFrom;
  }

  public int width() {
    return columnTo - columnFrom;
  }

  /** Whether the rows are the columns, which makes it a square on the matrix's diagonal. */
  public boolean isOnDiagonal() {
    return rowFrom == columnFrom && rowTo == columnTo;
  }

  public Rectangle transposed() {
    return new Rectangle(
        /* rowFrom= */ columnFrom,
        /* rowTo= */ columnTo,
        /* columnFrom= */ rowFrom,
        /* columnTo= */ rowTo);
  }

  /** The same pairs in squares of at most this side, without those below the diagonal if asked. */
  public Iterator<Rectangle> squares(int side, boolean upperHalf) {
    List<Rectangle> parts = new ArrayList<>();
    for (int left = columnFrom; left < columnTo; left += side) {
      for (int top = rowFrom; top < rowTo && (top <= left || !upperHalf); top += side) {
        parts.add(
            new Rectangle(top, Math.min(rowTo, top + side), left, Math.min(columnTo, left + side)));
      }
    }
    return parts.iterator();
  }

  /** The pairs whose row comes before their column. */
  public long pairsAboveDiagonal() {
    return before(rowTo, columnTo)
        - before(rowFrom, columnTo)
        - before(rowTo, columnFrom)
        + before(rowFrom, columnFrom);
  }

  /** The pairs of a row below one end and a later column below the other. */
  private static long before(long rowEnd, long columnEnd) {
    long rows = Math.min(rowEnd, columnEnd);
    return rows * (columnEnd - 1) - rows * (rows - 1) / 2;
  }

  public boolean isSmall() {
    return (long) height() * width() < FEW_PAIRS;
  }
}
