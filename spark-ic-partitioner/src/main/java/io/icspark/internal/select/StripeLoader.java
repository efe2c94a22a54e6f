package io.icspark.internal.select;

import io.icspark.internal.design.Range;
import io.icspark.internal.design.Stripes;
import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.BlockLoader;
import io.icspark.internal.placement.ChunkIndex;
import io.icspark.internal.placement.ChunkStore;
import io.icspark.internal.placement.RowCopies;
import io.icspark.internal.placement.RowReader;
import io.icspark.internal.placement.resources.WorkerTask;
import io.icspark.internal.util.Iterators;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/**
 * Loads a task's pairs with a copied row: all the copies against the other rows in its part of a
 * stripe, and its part of the copies' pairs with each other.
 */
record StripeLoader(BlockLoader loader, RowCopies copies) {
  /** Some rows for one slot. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Rows(long[] positions, UnsafeRow[] rows) {}

  Iterator<Block> blocks() {
    WorkerTask task = loader.task();
    Stripes stripes = (Stripes) loader.allocation();
    List<Range> copied = cut(copies.store(), new Range(0, copies.size()));
    List<Range> own = cut(loader.store(), stripes.part(task.worker(), task.index(), task.count()));
    return Iterators.concat(
        amongCopies(
            copied,
            (long) task.worker() * task.count() + task.index(),
            (long) stripes.workers() * task.count()),
        () -> Iterators.flatMap(own.iterator(), range -> withCopies(copied, range)));
  }

  private Iterator<Block> amongCopies(List<Range> copied, long task, long tasks) {
    Tile all = Tile.of(new long[2], new long[] {copies.size(), copies.size()});
    Tile own =
        all == null
            ? null
            : all.narrow(
                1,
                all.rowAt(1, (double) task / (double) tasks),
                all.rowAt(1, (task + 1.0) / (double) tasks));
    if (own == null) {
      return Collections.emptyIterator();
    }
    return Iterators.mapNonNull(
        own.cutAt(copied.stream().mapToLong(Range::from).toArray()),
        tile -> {
          long[] numbers =
              LongStream.concat(
                      LongStream.range(tile.from(0), tile.to(0)),
                      LongStream.range(Math.max(tile.to(0), tile.from(1)), tile.to(1)))
                  .toArray();
          return block(readCopies(numbers), numbers, tile);
        });
  }

  private Iterator<Block> withCopies(List<Range> copied, Range range) {
    long[] positions = copies.notCopied(range);
    Rows others = new Rows(positions, read(loader.store(), positions));
    return Iterators.mapNonNull(
        copied.iterator(),
        some -> {
          long all = some.length() + positions.length;
          Tile tile = Tile.of(new long[] {0, some.length()}, new long[] {some.length(), all});
          if (tile == null) {
            return null;
          }
          Rows first = readCopies(LongStream.range(some.from(), some.to()).toArray());
          Rows both =
              new Rows(
                  LongStream.concat(LongStream.of(first.positions), LongStream.of(positions))
                      .toArray(),
                  Stream.concat(Stream.of(first.rows), Stream.of(others.rows))
                      .toArray(UnsafeRow[]::new));
          return block(both, LongStream.range(0, all).toArray(), tile);
        });
  }

  /** The block is whole, since each pair of a row from either span has a copied row. */
  private Block block(Rows rows, long[] numbers, Tile tile) {
    return loader
        .block(rows.positions, rows.rows, true)
        .withTiles(numbers, List.of(tile.range(0), tile.range(1)), List.of(tile).iterator());
  }

  private Rows readCopies(long[] numbers) {
    UnsafeRow[] rows = read(copies.store(), numbers);
    return new Rows(Stream.of(rows).mapToLong(copies::positionOf).toArray(), rows);
  }

  private static UnsafeRow[] read(ChunkStore store, long[] numbers) {
    return LongStream.of(numbers).mapToObj(new RowReader(store)::row).toArray(UnsafeRow[]::new);
  }

  /** Cuts rows into ranges that each fill at most half of a task's memory. */
  private List<Range> cut(ChunkStore store, Range rows) {
    ChunkIndex index = store.index();
    LongStream cuts =
        index.cut(
            List.of(rows),
            read -> loader.profile().heapBytes(index.bytesPerRow(read), 0),
            (double) loader.blockBytes() / 2);
    long[] ends = LongStream.concat(cuts, LongStream.of(rows.to())).toArray();
    return IntStream.range(0, rows.length() == 0 ? 0 : ends.length)
        .mapToObj(i -> new Range(i == 0 ? rows.from() : ends[i - 1], ends[i]))
        .toList();
  }
}
