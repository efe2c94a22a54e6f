package io.icspark.internal.search;

import io.icspark.internal.kernel.Rectangle;
import java.util.Arrays;
import java.util.Collection;
import java.util.function.IntBinaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Which pairs of a block some areas hold, in either order, for a search that does not go area by
 * area. The areas' edges cut the rows into <em>bands</em>, and two bands' pairs are held all or not
 * at all.
 */
public final class Ownership {
  /** Bounds the table. A design's worker has far fewer families. */
  private static final int MAX_BANDS = 2048;

  private final short[] bandOf;
  private final byte[][] held;
  private long pairs;

  /** For each band, the first of its rows' partners, and their end. */
  private final int[] from;

  private final int[] to;

  /** Takes disjoint areas of so many rows. Returns null if there are too many. */
  static @Nullable Ownership of(Collection<Rectangle> areas, int rows) {
    IntStream corners =
        areas.stream()
            .flatMapToInt(a -> IntStream.of(a.rowFrom(), a.rowTo(), a.columnFrom(), a.columnTo()));
    int[] edges = IntStream.concat(IntStream.of(0, rows), corners).sorted().distinct().toArray();
    return edges.length > MAX_BANDS ? null : new Ownership(areas, edges);
  }

  private Ownership(Collection<Rectangle> areas, int[] edges) {
    bandOf = new short[edges[edges.length - 1]];
    for (int band = 0; band < edges.length - 1; band++) {
      Arrays.fill(bandOf, edges[band], edges[band + 1], (short) band);
    }
    held = new byte[edges.length][edges.length];
    from = new int[edges.length];
    to = new int[edges.length];
    Arrays.fill(from, bandOf.length);
    for (Rectangle area : areas) {
      pairs += area.pairsAboveDiagonal();
      int top = Arrays.binarySearch(edges, area.rowFrom());
      int bottom = Arrays.binarySearch(edges, area.rowTo());
      int left = Arrays.binarySearch(edges, area.columnFrom());
      int right = Arrays.binarySearch(edges, area.columnTo());
      for (int band = top; band < bottom; band++) {
        hold(band, Math.max(band, left), right, edges);
      }
      for (int band = left; band < right; band++) {
        hold(band, top, Math.min(band + 1, bottom), edges);
      }
    }
  }

  private void hold(int band, int firstPartner, int endOfPartners, int[] edges) {
    if (firstPartner < endOfPartners) {
      Arrays.fill(held[band], firstPartner, endOfPartners, (byte) 1);
      from[band] = Math.min(from[band], edges[firstPartner]);
      to[band] = Math.max(to[band], edges[endOfPartners]);
    }
  }

  public boolean owns(int row, int partner) {
    return held[bandOf[row]][bandOf[partner]] > 0 && row != partner;
  }

  /**
   * Gives one for two distinct rows that it holds, and else zero, so that they can be counted
   * without a branch. Row i is row {@code order[i]} here.
   */
  public IntBinaryOperator indicator(int[] order) {
    int[] bands = Arrays.stream(order).map(row -> bandOf[row]).toArray();
    return (row, partner) -> held[bands[row]][bands[partner]];
  }

  public long pairs() {
    return pairs;
  }

  /** No row before this one is owned with the given row. */
  public int from(int row) {
    return from[bandOf[row]];
  }

  public int to(int row) {
    return to[bandOf[row]];
  }
}
