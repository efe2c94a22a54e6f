package io.icspark.internal.search;

import static io.icspark.internal.kernel.Kernel.PADDING;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.util.Iterators;
import java.util.Iterator;
import java.util.stream.Stream;

/**
 * A cursor over rectangles: a few rows against the columns of one panel.
 *
 * <p>A strip's buffers hold row {@code row} at {@code row % STRIP} and column {@code offset() + j}
 * at {@code j}.
 */
public final class Strip {
  // From experiment: a packed panel should fit L2, and a strip L1.
  private static final int PANEL_VALUES = 75_000;
  private static final int MAX_DENSE_WIDTH = 480;
  static final int SPARSE_WIDTH = 2016;
  private final Iterator<Rectangle> areas;
  private final boolean aboveDiagonal;
  private final int height;
  private final int width;
  private Rectangle area = new Rectangle(0, 0, 0, 0);
  private int offset;
  private int firstRow;
  private int endRow;

  public Strip(Iterator<Rectangle> areas, boolean aboveDiagonal, int height, int width) {
    this.areas = areas;
    this.aboveDiagonal = aboveDiagonal;
    this.height = height;
    this.width = width;
  }

  /** The columns in a panel of floating-point rows of this length. */
  public static int denseWidth(int length) {
    int fitting = PANEL_VALUES / Math.max(1, length) / PADDING * PADDING;
    return Math.max(PADDING, Math.min(MAX_DENSE_WIDTH, fitting));
  }

  /** The areas that are left after the current strip. This cursor must not be used again. */
  Iterator<Rectangle> rest() {
    int panelEnd = Math.min(area.columnTo(), offset + width);
    Iterator<Rectangle> ofArea =
        Stream.of(
                new Rectangle(endRow, area.rowTo(), Math.max(area.columnFrom(), offset), panelEnd),
                new Rectangle(area.rowFrom(), area.rowTo(), panelEnd, area.columnTo()))
            .filter(part -> part.height() > 0 && part.width() > 0)
            .iterator();
    return Iterators.concat(ofArea, () -> areas);
  }

  public boolean next() {
    while (!nextInArea()) {
      if (!nextArea()) {
        return false;
      }
    }
    return true;
  }

  /** As {@link #next}, but stops before the first area that is not small. */
  boolean nextSmall() {
    while (!isSmall() || !nextInArea()) {
      if (!isSmall() || !nextArea()) {
        return false;
      }
    }
    return true;
  }

  /** After {@link #nextSmall} has stopped: whether it did so before an area. */
  boolean hasMore() {
    return !isSmall();
  }

  private boolean nextArea() {
    if (!areas.hasNext()) {
      return false;
    }
    area = areas.next();
    offset = area.columnFrom() / width * width;
    endRow = area.rowFrom();
    return true;
  }

  private boolean nextInArea() {
    for (; offset < area.columnTo(); offset += width, endRow = area.rowFrom()) {
      int lastRow = aboveDiagonal ? Math.min(area.rowTo(), offset + to() - 1) : area.rowTo();
      if (endRow < lastRow && from(endRow) < to()) {
        firstRow = endRow;
        endRow = Math.min(lastRow, (firstRow / height + 1) * height);
        return true;
      }
    }
    return false;
  }

  public int firstRow() {
    return firstRow;
  }

  public int endRow() {
    return endRow;
  }

  /** The panel's first column. */
  public int offset() {
    return offset;
  }

  /** The first j that pairs with the row. */
  public int from(int row) {
    int column = aboveDiagonal ? Math.max(area.columnFrom(), row + 1) : area.columnFrom();
    return Math.max(0, column - offset);
  }

  public int to() {
    return Math.min(width, area.columnTo() - offset);
  }

  /** The strip's rows and columns. Above a diagonal, not all of their pairs count. */
  public Rectangle bounds() {
    return new Rectangle(firstRow, endRow, offset + from(firstRow), offset + to());
  }

  public boolean isAboveDiagonal() {
    return aboveDiagonal;
  }

  public long pairs() {
    if (from(firstRow) == from(endRow - 1)) {
      return (long) (endRow - firstRow) * (to() - from(firstRow));
    }
    long pairs = 0;
    for (int row = firstRow; row < endRow; row++) {
      pairs += to() - from(row);
    }
    return pairs;
  }

  public int panel() {
    return offset / width;
  }

  public boolean isSmall() {
    return area.isSmall();
  }
}
