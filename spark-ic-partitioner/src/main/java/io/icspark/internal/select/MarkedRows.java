package io.icspark.internal.select;

import io.icspark.internal.design.Range;
import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.Block;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Sorted;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * Cuts a block's tiles down to the tuples that have a marked row. The block stays whole, so a
 * search may look at the other tuples too, unless its condition rejects them.
 *
 * <p>The tiles' edges cut the rows into bands. Reordering a band changes no tile's tuples, so each
 * band's marked rows are moved to its front, where they make tiles that are wide enough for a
 * kernel.
 */
public final class MarkedRows {
  /** The first row of each run and then the end. Even runs are marked, and may be empty. */
  private final long[] runStarts;

  private MarkedRows(long[] runStarts) {
    this.runStarts = runStarts;
  }

  /** A block that is not whole is left as it is. */
  public static Block touching(Block block, IntPredicate marked) {
    if (!block.isWhole()) {
      return block;
    }
    List<Tile> tiles = Iterators.toList(block.tiles());
    long[] edges = edges(block, tiles);
    int[] order = new int[block.rows()];
    long[] runStarts = new long[2 * edges.length - 1];
    int next = 0;
    for (int run = 0; run < runStarts.length - 1; run++) {
      for (int row = (int) edges[run / 2]; row < edges[run / 2 + 1]; row++) {
        if (marked.test(row) == (run % 2 == 0)) {
          order[next++] = row;
        }
      }
      runStarts[run + 1] = next;
    }
    MarkedRows runs = new MarkedRows(runStarts);
    return block.reordered(order, Iterators.flatMap(tiles.iterator(), t -> runs.narrow(t, 0)));
  }

  /** Where each band starts, and then the end. */
  static long[] edges(Block block, List<Tile> tiles) {
    Stream<Range> ranges =
        tiles.stream().flatMap(tile -> IntStream.range(0, tile.size()).mapToObj(tile::range));
    return Stream.of(ranges, block.spans().stream(), Stream.of(new Range(0, block.rows())))
        .flatMap(some -> some)
        .flatMapToLong(range -> LongStream.of(range.from(), range.to()))
        .sorted()
        .distinct()
        .toArray();
  }

  /** For a block that is not whole, whose tiles may be too many to list. No row moves. */
  static void narrowInPlace(Block block, IntPredicate marked) {
    LongStream.Builder starts = LongStream.builder().add(0);
    boolean inMarkedRun = true;
    for (int row = 0; row < block.rows(); row++) {
      if (marked.test(row) != inMarkedRun) {
        inMarkedRun = !inMarkedRun;
        starts.add(row);
      }
    }
    MarkedRows runs = new MarkedRows(starts.add(block.rows()).build().toArray());
    block.narrow(tile -> runs.narrow(tile, 0));
  }

  /** The tuples that have a marked row in this slot or a later one. */
  private Iterator<Tile> narrow(Tile tile, int slot) {
    return Iterators.flatMap(
        Iterators.range(
            Sorted.floor(runStarts, tile.from(slot)),
            Sorted.floor(runStarts, tile.to(slot) - 1) + 1),
        run -> {
          Tile part = tile.narrow(slot, runStarts[run], runStarts[run + 1]);
          if (part != null && run % 2 == 0) {
            return List.of(part).iterator();
          }
          return part == null || slot == tile.size() - 1
              ? Collections.emptyIterator()
              : narrow(part, slot + 1);
        });
  }
}
