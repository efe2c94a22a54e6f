package io.icspark.internal.exec;

import io.icspark.internal.compat.MemoryReservation;
import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Range;
import io.icspark.internal.design.Tile;
import io.icspark.internal.placement.ChunkStore;
import io.icspark.internal.placement.RowReader;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.placement.resources.WorkerTask;
import io.icspark.internal.util.Iterators;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/** Loads one task's blocks, one at a time, within its memory. */
public record BlockLoader(
    ChunkStore store,
    Allocation allocation,
    TupleShape shape,
    WorkProfile profile,
    long blockBytes,
    WorkerTask task,
    TaskProgress progress,
    MemoryReservation memory,
    Remainder remainder) {
  private static final int BYTES_PER_TILE = 128;
  private static final int BYTES_PER_VALUE = 192;

  /** The blocks that hold all the task's tuples. */
  public Iterator<Block> all() {
    if (hasSingleRow()) {
      return task.worker() + task.index() == 0
          ? List.of(load(new long[1], List.of(), row -> row, true)).iterator()
          : Collections.emptyIterator();
    }
    return Iterators.mapNonNull(
        TaskSchedule.of(
                allocation,
                task,
                store.index(),
                read -> store.index().heapBytes(read, profile, shape.leftRows()),
                blockBytes)
            .blocks()
            .iterator(),
        scheduled -> {
          List<Tile> tiles =
              scheduled.stream().flatMap(tile -> remainder.of(tile).stream()).toList();
          return tiles.isEmpty() ? null : load(tiles);
        });
  }

  /** A block of some of the worker's tiles. */
  public Block load(List<Tile> tiles) {
    return load(
        rangesUsed(tiles).stream()
            .flatMapToLong(range -> LongStream.range(range.from(), range.to()))
            .toArray(),
        tiles,
        row -> row,
        true);
  }

  /** A block of some scattered rows, which ascend, with all that they hold of the tiles. */
  public Block copies(long[] positions, List<Tile> tiles) {
    return load(positions, tiles, UnsafeRow::copy, true);
  }

  /** The same loader, for a task that holds so much more, and with other progress. */
  public BlockLoader beside(long bytes, TaskProgress other) {
    return new BlockLoader(
        store,
        allocation,
        shape,
        profile.plus(WorkProfile.ofResults(0, 0, 0, (double) bytes)),
        blockBytes - bytes,
        task,
        other,
        memory,
        remainder);
  }

  /** A single row has no pair, but its matrix has an entry, for which it gets a block. */
  public boolean hasSingleRow() {
    return allocation.rows() == 1 && shape.size() == 2 && !shape.isAcross();
  }

  /** The task's tiles, in positions, without loading any row. */
  public Iterator<Tile> tiles() {
    return new TaskSchedule(allocation, task, new long[1])
        .blocks().stream()
            .flatMap(List::stream)
            .flatMap(tile -> remainder.of(tile).stream())
            .toList()
            .iterator();
  }

  /** A block of some parts of another's tiles, with just the rows that they use. */
  public Block part(Block whole, List<Tile> tiles) {
    long[] rows =
        tiles.stream()
            .flatMap(tile -> IntStream.range(0, tile.size()).mapToObj(tile::range))
            .distinct()
            .flatMapToLong(range -> LongStream.range(range.from(), range.to()))
            .sorted()
            .distinct()
            .toArray();
    return block(
            LongStream.of(rows).map(row -> whole.position((int) row)).toArray(),
            LongStream.of(rows).mapToObj(row -> whole.row((int) row)).toArray(UnsafeRow[]::new),
            whole.isWhole())
        .withTiles(rows, spans(tiles), tiles.iterator());
  }

  /** Blocks of scattered tuples, each with just the rows that its tuples use. */
  public Iterator<Block> holding(Iterator<ListedTuple> tuples) {
    return Iterators.generate(
        () -> {
          List<Tile> tiles = new ArrayList<>();
          Set<Long> used = new HashSet<>();
          Map<List<Long>, Double> values = new HashMap<>();
          for (double bytes = 0;
              bytes < (double) blockBytes / 2 && tuples.hasNext();
              bytes += BYTES_PER_TILE) {
            ListedTuple tuple = tuples.next();
            tiles.add(Tile.single(tuple.positions()));
            values.putAll(tuple.values());
            bytes += (double) BYTES_PER_VALUE * tuple.values().size();
            for (long position : tuple.positions()) {
              bytes +=
                  used.add(position)
                      ? store
                          .index()
                          .heapBytes(store.index().readAt(position), profile, shape.leftRows())
                      : 0;
            }
          }
          if (tiles.isEmpty()) {
            return null;
          }
          Block block =
              load(
                  used.stream().mapToLong(position -> position).sorted().toArray(),
                  tiles,
                  UnsafeRow::copy,
                  false);
          block.setListedValues(values);
          return block;
        });
  }

  /**
   * A block without tiles, of some rows for the first slot and then some for the second, each in
   * the given order.
   */
  public Block across(long[] first, long[] second) {
    long[] positions = LongStream.concat(LongStream.of(first), LongStream.of(second)).toArray();
    UnsafeRow[] rows = new UnsafeRow[positions.length];
    RowReader reader = new RowReader(store);
    // Read in order of position, so that each chunk is looked up once.
    LongStream.range(0, rows.length)
        .map(row -> positions[(int) row] * rows.length + row)
        .sorted()
        .forEach(key -> rows[(int) (key % rows.length)] = reader.row(key / rows.length).copy());
    return block(positions, rows, true)
        .withTiles(
            LongStream.range(0, rows.length).toArray(),
            List.of(new Range(0, first.length), new Range(first.length, rows.length)),
            Collections.emptyIterator());
  }

  /** The positions of the worker's share that some tiles span, ascending. */
  public List<Range> rangesUsed(List<Tile> tiles) {
    List<Range> spans = spans(tiles);
    List<Range> used = new ArrayList<>();
    for (Range range : allocation.share(task.worker())) {
      long next = range.from();
      for (Range span : spans) {
        long from = Math.max(next, span.from());
        long to = Math.min(span.to(), range.to());
        if (from < to) {
          used.add(new Range(from, to));
          next = to;
        }
      }
    }
    return used;
  }

  /**
   * Scattered rows must be kept as copies, because a view would keep each one's whole chunk on the
   * heap.
   */
  private Block load(
      long[] positions, List<Tile> tiles, UnaryOperator<UnsafeRow> keep, boolean whole) {
    RowReader reader = new RowReader(store);
    UnsafeRow[] rows =
        Arrays.stream(positions).mapToObj(reader::row).map(keep).toArray(UnsafeRow[]::new);
    return block(positions, rows, whole).withTiles(positions, spans(tiles), tiles.iterator());
  }

  /**
   * Reserves the memory for a block of these rows, in place of the last one's. It has no tiles yet.
   */
  public Block block(long[] positions, UnsafeRow[] rows, boolean whole) {
    double bytes = profile.fixedBytes();
    for (int row = 0; row < rows.length; row++) {
      bytes +=
          profile.heapBytes(rows[row].getSizeInBytes(), positions[row] < shape.leftRows() ? 0 : 1);
    }
    memory.resize((long) bytes);
    Block block = new Block(shape, progress, positions, rows, whole);
    block.setSpareBytes(Math.max(0, blockBytes - (long) (bytes - profile.fixedBytes())), memory);
    return block;
  }

  /** For each slot, the smallest range that holds its rows. */
  private List<Range> spans(List<Tile> tiles) {
    return tiles.isEmpty()
        ? Collections.nCopies(shape.size(), new Range(0, 1))
        : IntStream.range(0, shape.size()).mapToObj(Tile.around(tiles)::range).toList();
  }
}
