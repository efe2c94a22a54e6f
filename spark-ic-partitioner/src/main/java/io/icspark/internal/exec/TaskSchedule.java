package io.icspark.internal.exec;

import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Range;
import io.icspark.internal.design.Tile;
import io.icspark.internal.placement.ChunkIndex;
import io.icspark.internal.placement.resources.WorkerTask;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Sorted;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntToDoubleFunction;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * One task's part of its worker's tiles, cut into blocks that fit memory.
 *
 * <p>Each task works this out for itself, so the driver lists no tiles. The arithmetic is the same
 * in every task, so one task's part ends exactly where the next one's begins.
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record TaskSchedule(Allocation allocation, WorkerTask task, long[] rangeStarts) {

  /**
   * Cuts the worker's share into equal ranges, of which a task can hold one for each slot. Takes
   * the heap for a row of each read.
   */
  public static TaskSchedule of(
      Allocation allocation,
      WorkerTask task,
      ChunkIndex index,
      IntToDoubleFunction heapBytes,
      long blockBytes) {
    List<Range> share = allocation.share(task.worker());
    double total = index.heapBytes(share, heapBytes);
    // With about a block for each task, a task needs only a few of the ranges.
    double least = Math.floor(1.42 * StrictMath.pow(task.count(), 1.0 / allocation.size()));
    double fitting =
        total <= (double) blockBytes
            ? 1
            : Math.ceil(total * allocation.size() / (double) blockBytes);
    LongStream starts = index.cut(share, heapBytes, total / Math.max(least, fitting));
    return new TaskSchedule(
        allocation, task, LongStream.concat(LongStream.of(0), starts).toArray());
  }

  /** The task's tiles, block by block. */
  public Collection<List<Tile>> blocks() {
    Map<long[], double[]> workBefore = new TreeMap<>(TaskSchedule::zOrder);
    for (Iterator<Tile> tiles = tiles(); tiles.hasNext(); ) {
      Tile tile = tiles.next();
      workBefore.computeIfAbsent(blockOf(tile), b -> new double[1])[0] += allocation.work(tile);
    }
    double total = 0;
    for (double[] block : workBefore.values()) {
      double work = block[0];
      block[0] = total;
      total += work;
    }
    double from =
        task.index() == 0 ? Double.NEGATIVE_INFINITY : total * task.index() / task.count();
    double to =
        task.index() == task.count() - 1
            ? Double.POSITIVE_INFINITY
            : total * (task.index() + 1) / task.count();
    // Blocks of one range come first. Tasks then start on different rows, and each finds
    // thresholds for its own rows that spare the others much of their search.
    Map<long[], List<Tile>> blocks =
        new TreeMap<>(
            Comparator.<long[], Boolean>comparing(block -> block[0] != block[block.length - 1])
                .thenComparing(TaskSchedule::zOrder));
    for (Iterator<Tile> tiles = tiles(); tiles.hasNext(); ) {
      Tile tile = tiles.next();
      long[] block = blockOf(tile);
      double[] before = workBefore.computeIfAbsent(block, b -> new double[1]);
      double work = allocation.work(tile);
      Tile part = part(tile, (from - before[0]) / work, (to - before[0]) / work);
      if (part != null) {
        blocks.computeIfAbsent(block, b -> new ArrayList<>()).add(part);
      }
      before[0] += work;
    }
    return blocks.values();
  }

  /**
   * Orders blocks along a Z curve, so that consecutive ones use few rows. A task that runs on
   * another executor then fetches a small part of the share, and sends partial results for only
   * that part.
   */
  private static int zOrder(long[] a, long[] b) {
    int deciding = 0;
    for (int slot = 1; slot < a.length; slot++) {
      deciding =
          Long.highestOneBit(a[slot] ^ b[slot]) > Long.highestOneBit(a[deciding] ^ b[deciding])
              ? slot
              : deciding;
    }
    return Long.compare(a[deciding], b[deciding]);
  }

  /** The part of a tile between two fractions of its tuples, cut across its longest side. */
  private static @Nullable Tile part(Tile tile, double from, double to) {
    int longest = 0;
    for (int slot = 1; slot < tile.size(); slot++) {
      longest = tile.length(slot) > tile.length(longest) ? slot : longest;
    }
    return tile.narrow(longest, tile.rowAt(longest, from), tile.rowAt(longest, to));
  }

  /** The worker's tiles, cut wherever a range ends. */
  private Iterator<Tile> tiles() {
    return Iterators.flatMap(allocation.tiles(task.worker()), tile -> tile.cutAt(rangeStarts));
  }

  private long[] blockOf(Tile tile) {
    long[] ranges = new long[tile.size()];
    Arrays.setAll(ranges, slot -> rangeOf(tile.from(slot)));
    return ranges;
  }

  private int rangeOf(long position) {
    return Sorted.floor(rangeStarts, position);
  }
}
