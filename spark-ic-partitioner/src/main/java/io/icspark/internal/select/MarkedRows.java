package io.icspark.internal.select;

import io.icspark.internal.design.Range;
import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.Block;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Sorted;
import java.util.Iterator;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.IntUnaryOperator;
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
  /** The first row of each run and then the end. Runs take the marks in turn, and may be empty. */
  private final long[] runStarts;

  private final int marks;

  /** Takes a bit for each mark that a tuple's rows have. */
  private final IntPredicate wanted;

  private MarkedRows(long[] runStarts, int marks, IntPredicate wanted) {
    this.runStarts = runStarts;
    this.marks = marks;
    this.wanted = wanted;
  }

  /** A block that is not whole is left as it is. */
  public static Block touching(Block block, IntPredicate marked) {
    return block.isWhole()
        ? meeting(block, row -> marked.test(row) ? 0 : 1, 2, MarkedRows::hasFirst)
        : block;
  }

  /**
   * The same for a whole block whose rows each have one of several marks. The test takes a bit for
   * each mark that a tuple has.
   */
  static Block meeting(Block block, IntUnaryOperator markOf, int marks, IntPredicate wanted) {
    List<Tile> tiles = Iterators.toList(block.tiles());
    long[] edges = edges(block, tiles);
    int[] order = new int[block.rows()];
    long[] runStarts = new long[marks * (edges.length - 1) + 1];
    int next = 0;
    for (int run = 0; run < runStarts.length - 1; run++) {
      for (int row = (int) edges[run / marks]; row < edges[run / marks + 1]; row++) {
        if (markOf.applyAsInt(row) == run % marks) {
          order[next++] = row;
        }
      }
      runStarts[run + 1] = next;
    }
    MarkedRows runs = new MarkedRows(runStarts, marks, wanted);
    return block.reordered(order, Iterators.flatMap(tiles.iterator(), runs::narrow));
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
    MarkedRows runs =
        new MarkedRows(starts.add(block.rows()).build().toArray(), 2, MarkedRows::hasFirst);
    block.narrow(runs::narrow);
  }

  private static boolean hasFirst(int met) {
    return met % 2 == 1;
  }

  private Iterator<Tile> narrow(Tile tile) {
    return Iterators.mapNonNull(
        tile.cutAt(runStarts),
        part -> {
          int met = 0;
          for (int slot = 0; slot < part.size(); slot++) {
            met |= 1 << (Sorted.floor(runStarts, part.from(slot)) % marks);
          }
          return wanted.test(met) ? part : null;
        });
  }
}
