package io.icspark.internal.search;

import io.icspark.internal.kernel.Rectangle;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Which pairs of a block some areas hold, for a search that does not go area by area.
 *
 * <p>The areas' edges cut each side into <em>bands</em>, and two bands' pairs are held all or not
 * at all. Where the rows are the columns, a pair is held in both its orders.
 */
public final class Ownership {
  /** Bounds the table. A design's worker has far fewer families. */
  private static final int MAX_BANDS = 2048;

  private final Bands rows;
  private final Bands columns;
  private final boolean[][] held;
  private final long pairs;

  /** For each band of rows, the first column and the end of the columns that it pairs with. */
  private final int[] from;

  private final int[] to;

  private static final class Bands {
    final int[] edges;
    final short[] ofRow;

    Bands(int[] edges) {
      this.edges = edges;
      ofRow = new short[edges[edges.length - 1]];
      for (int band = 0; band < count(); band++) {
        Arrays.fill(ofRow, edges[band], edges[band + 1], (short) band);
      }
    }

    int count() {
      return edges.length - 1;
    }

    long size(int band) {
      return (long) edges[band + 1] - edges[band];
    }

    int at(int edge) {
      return Arrays.binarySearch(edges, edge);
    }
  }

  /**
   * Returns null if there are too many areas.
   *
   * @param areas disjoint, and numbered from the start of each side
   * @param sides gives the sides' sizes, and whether they are the same rows
   */
  public static @Nullable Ownership of(List<Rectangle> areas, Rectangle sides) {
    boolean diagonal = sides.isOnDiagonal();
    List<Rectangle> transposed = areas.stream().map(Rectangle::transposed).toList();
    Bands rows = bands(sides.height(), areas, diagonal ? transposed : List.of());
    Bands columns = diagonal ? rows : bands(sides.width(), transposed, List.of());
    if (Math.max(rows.count(), columns.count()) > MAX_BANDS) {
      return null;
    }
    boolean[][] held = new boolean[rows.count()][columns.count()];
    long pairs = 0;
    for (Rectangle area : areas) {
      for (int r = rows.at(area.rowFrom()); r < rows.at(area.rowTo()); r++) {
        int first = Math.max(diagonal ? r : 0, columns.at(area.columnFrom()));
        for (int c = first, end = columns.at(area.columnTo()); c < end; c++) {
          held[r][c] = true;
          if (diagonal) {
            held[c][r] = true;
          }
          pairs +=
              diagonal && r == c
                  ? rows.size(r) * (rows.size(r) - 1) / 2
                  : rows.size(r) * columns.size(c);
        }
      }
    }
    return new Ownership(rows, columns, held, pairs);
  }

  private Ownership(Bands rows, Bands columns, boolean[][] held, long pairs) {
    this.rows = rows;
    this.columns = columns;
    this.held = held;
    this.pairs = pairs;
    from = new int[rows.count()];
    to = new int[rows.count()];
    for (int r = 0; r < rows.count(); r++) {
      for (int c = 0; c < columns.count(); c++) {
        if (held[r][c]) {
          from[r] = to[r] == 0 ? columns.edges[c] : from[r];
          to[r] = columns.edges[c + 1];
        }
      }
    }
  }

  private static Bands bands(int size, List<Rectangle> areas, List<Rectangle> more) {
    IntStream edges =
        Stream.concat(areas.stream(), more.stream())
            .flatMapToInt(area -> IntStream.of(area.rowFrom(), area.rowTo()));
    return new Bands(IntStream.concat(IntStream.of(0, size), edges).sorted().distinct().toArray());
  }

  public boolean owns(int row, int column) {
    return held[rows.ofRow[row]][columns.ofRow[column]] && (rows != columns || row != column);
  }

  public long pairs() {
    return pairs;
  }

  /** No column before this one is owned with the row. */
  public int from(int row) {
    return from[rows.ofRow[row]];
  }

  public int to(int row) {
    return to[rows.ofRow[row]];
  }

  public Ownership transposed() {
    boolean[][] mirrored = new boolean[columns.count()][rows.count()];
    for (int r = 0; r < rows.count(); r++) {
      for (int c = 0; c < columns.count(); c++) {
        mirrored[c][r] = held[r][c];
      }
    }
    return new Ownership(columns, rows, mirrored, pairs);
  }
}
