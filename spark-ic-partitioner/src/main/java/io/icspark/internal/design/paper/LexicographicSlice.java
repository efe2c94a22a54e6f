package io.icspark.internal.design.paper;

import io.icspark.internal.design.Tile;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The tuples {@code first <= tuple < end} in lexicographic order. */
final class LexicographicSlice {
  private final long[] first;
  private final long[] end;

  LexicographicSlice(long[] first, long[] end) {
    this.first = first;
    this.end = end;
  }

  /** The part of a tile that lies in the slice, as at most 2d - 1 tiles. */
  List<Tile> cut(Tile tile) {
    List<Tile> parts = new ArrayList<>();
    if (Arrays.compare(first, end) < 0) {
      int fork = Arrays.mismatch(first, end);
      Tile common = tile;
      for (int p = 0; p < fork; p++) {
        common = fix(common, p, first[p]);
      }
      add(common, fork, first[fork] + 1, end[fork], parts);
      Tile head = fix(common, fork, first[fork]);
      Tile tail = fix(common, fork, end[fork]);
      for (int p = fork + 1; p < first.length; p++) {
        add(head, p, first[p] + 1, Long.MAX_VALUE, parts);
        add(tail, p, 0, end[p], parts);
        head = fix(head, p, first[p]);
        tail = fix(tail, p, end[p]);
      }
      add(head, 0, 0, Long.MAX_VALUE, parts);
    }
    return parts;
  }

  private static @Nullable Tile fix(@Nullable Tile tile, int slot, long row) {
    return tile == null ? null : tile.narrow(slot, row, row + 1);
  }

  private static void add(@Nullable Tile tile, int slot, long from, long to, List<Tile> parts) {
    Tile part = tile == null ? null : tile.narrow(slot, from, to);
    if (part != null) {
      parts.add(part);
    }
  }
}
