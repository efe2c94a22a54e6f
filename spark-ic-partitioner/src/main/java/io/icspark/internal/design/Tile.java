package io.icspark.internal.design;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Sorted;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.function.LongUnaryOperator;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The strictly ascending tuples that fill slot p from {@code from(p) <= position < to(p)}.
 *
 * <p>Ranges may overlap: two equal ranges are the triangle above a diagonal. A tile is never empty,
 * and its bounds are tight, so both ascend strictly with the slot.
 */
public final class Tile {
  private final long[] from;
  private final long[] to;

  private Tile(long[] from, long[] to) {
    this.from = from;
    this.to = to;
  }

  /** Keeps and may change the arrays. Returns null if the ranges hold no ascending tuple. */
  public static @Nullable Tile of(long[] from, long[] to) {
    int size = from.length;
    for (int p = 1; p < size; p++) {
      from[p] = Math.max(from[p], from[p - 1] + 1);
      to[size - 1 - p] = Math.min(to[size - 1 - p], to[size - p] - 1);
    }
    for (int p = 0; p < size; p++) {
      if (from[p] >= to[p]) {
        return null;
      }
    }
    return new Tile(from, to);
  }

  /** The tile of one ascending tuple. */
  public static Tile single(long[] tuple) {
    long[] next = tuple.clone();
    Arrays.setAll(next, p -> tuple[p] + 1);
    return new Tile(tuple, next);
  }

  /** The same tuples in fewer tiles: joins each to the one before if it continues its last slot. */
  public static Iterator<Tile> joined(Iterator<Tile> tiles) {
    return Iterators.joinAdjacent(
        tiles, (before, next) -> next.continues(before) ? new Tile(before.from, next.to) : null);
  }

  private boolean continues(Tile before) {
    int last = from.length - 1;
    return from[last] == before.to[last]
        && Arrays.equals(from, 0, last, before.from, 0, last)
        && Arrays.equals(to, 0, last, before.to, 0, last);
  }

  public int size() {
    return from.length;
  }

  public long from(int slot) {
    return from[slot];
  }

  public long to(int slot) {
    return to[slot];
  }

  public Range range(int slot) {
    return new Range(from[slot], to[slot]);
  }

  public long length(int slot) {
    return to[slot] - from[slot];
  }

  public boolean contains(long[] ascending) {
    for (int p = 0; p < from.length; p++) {
      if (ascending[p] < from[p] || ascending[p] >= to[p]) {
        return false;
      }
    }
    return true;
  }

  /** The tuples whose row in the slot lies in [low, high), or null if there is none. */
  public @Nullable Tile narrow(int slot, long low, long high) {
    if (low <= from[slot] && high >= to[slot]) {
      return this;
    }
    long[] newFrom = from.clone();
    long[] newTo = to.clone();
    newFrom[slot] = Math.max(from[slot], low);
    newTo[slot] = Math.min(to[slot], high);
    return of(newFrom, newTo);
  }

  /** The smallest tile that holds some others. */
  public static Tile around(List<Tile> tiles) {
    long[] from = new long[tiles.get(0).size()];
    long[] to = new long[from.length];
    Arrays.setAll(from, p -> tiles.stream().mapToLong(tile -> tile.from[p]).min().orElseThrow());
    Arrays.setAll(to, p -> tiles.stream().mapToLong(tile -> tile.to[p]).max().orElseThrow());
    return new Tile(from, to);
  }

  /** The tuples that are in both, or null if there is none. */
  public @Nullable Tile intersection(Tile other) {
    Tile both = this;
    for (int p = 0; p < from.length && both != null; p++) {
      both =
          other.from[p] >= to[p] || other.to[p] <= from[p]
              ? null
              : both.narrow(p, other.from[p], other.to[p]);
    }
    return both;
  }

  /** The tuples that are not in another tile. */
  public List<Tile> without(Tile other) {
    if (intersection(other) == null) {
      return List.of(this);
    }
    List<Tile> parts = new ArrayList<>();
    Tile rest = this;
    for (int p = 0; p < from.length; p++) {
      Stream.of(rest.narrow(p, from[p], other.from[p]), rest.narrow(p, other.to[p], to[p]))
          .filter(Objects::nonNull)
          .forEach(parts::add);
      rest = requireNonNull(rest.narrow(p, other.from[p], other.to[p]));
    }
    return parts;
  }

  /** Tiles as numbers: for each its size, where each slot starts, and where each ends. */
  public static long[] encode(List<Tile> tiles) {
    return tiles.stream()
        .flatMap(tile -> Stream.of(new long[] {tile.size()}, tile.from, tile.to))
        .flatMapToLong(LongStream::of)
        .toArray();
  }

  public static List<Tile> decode(long[] numbers) {
    List<Tile> tiles = new ArrayList<>();
    for (int at = 1; at < numbers.length; at += 2 * (int) numbers[at - 1] + 1) {
      int size = (int) numbers[at - 1];
      tiles.add(
          requireNonNull(
              of(
                  Arrays.copyOfRange(numbers, at, at + size),
                  Arrays.copyOfRange(numbers, at + size, at + 2 * size))));
    }
    return tiles;
  }

  /**
   * The same tuples in tiles that each lie within one range in every slot. The first start is 0.
   */
  public Iterator<Tile> cutAt(long[] starts) {
    Iterator<Tile> parts = List.of(this).iterator();
    for (int i = 0; i < size() && starts.length > 1; i++) {
      int slot = i;
      parts = Iterators.flatMap(parts, part -> part.cutAt(starts, slot));
    }
    return parts;
  }

  private Iterator<Tile> cutAt(long[] starts, int slot) {
    return Iterators.mapNonNull(
        Iterators.range(Sorted.floor(starts, from[slot]), Sorted.floor(starts, to[slot] - 1) + 1),
        range ->
            narrow(
                slot,
                starts[range],
                range + 1 < starts.length ? starts[range + 1] : Long.MAX_VALUE));
  }

  /** Renumbers the rows. The function gives the new number of the first row at or after a row. */
  public @Nullable Tile renumber(LongUnaryOperator rows) {
    long[] newFrom = new long[from.length];
    long[] newTo = new long[from.length];
    for (int p = 0; p < from.length; p++) {
      newFrom[p] = rows.applyAsLong(from[p]);
      newTo[p] = rows.applyAsLong(to[p]);
    }
    return of(newFrom, newTo);
  }

  /** The tuples in lexicographic order. The array is reused. */
  public Iterator<long[]> tuples() {
    long[] tuple = from.clone();
    tuple[tuple.length - 1]--;
    return Iterators.generate(
        () -> {
          int p = tuple.length - 1;
          while (p >= 0 && ++tuple[p] >= to[p]) {
            p--;
          }
          for (int q = p + 1; p >= 0 && q < tuple.length; q++) {
            tuple[q] = Math.max(from[q], tuple[q - 1] + 1);
          }
          return p < 0 ? null : tuple;
        });
  }

  /** The number of tuples; exact below 2^53. */
  public double count() {
    double product = to[0] - (double) from[0];
    for (int p = 1; p < from.length; p++) {
      if (from[p] < to[p - 1]) {
        return countOverlapping();
      }
      product *= (double) (to[p] - from[p]);
    }
    return product;
  }

  /** The first row of a slot before which lies at least that fraction of the tuples. */
  public long rowAt(int slot, double fraction) {
    if (fraction <= 0 || fraction >= 1) {
      return fraction <= 0 ? from[slot] : to[slot];
    }
    double tuples = fraction * count();
    return Sorted.first(
        from[slot],
        to[slot],
        row -> {
          Tile head = narrow(slot, from[slot], row);
          return (head == null ? 0 : head.count()) >= tuples;
        });
  }

  /** Sweeps the stretches between bounds; ways[p] counts the ways to fill the first p slots. */
  private double countOverlapping() {
    int size = from.length;
    long[] bounds = Arrays.copyOf(from, 2 * size);
    System.arraycopy(to, 0, bounds, size, size);
    Arrays.sort(bounds);
    double[] ways = new double[size + 1];
    ways[0] = 1;
    for (int b = 1; b < bounds.length; b++) {
      for (int placed = size - 1; placed >= 0; placed--) {
        for (int p = placed; p < size && from[p] <= bounds[b - 1] && to[p] >= bounds[b]; p++) {
          ways[p + 1] +=
              ways[placed] * Subsets.approximateCount(bounds[b] - bounds[b - 1], p + 1 - placed);
        }
      }
    }
    return ways[size];
  }

  @Override
  public String toString() {
    return Arrays.toString(from) + ".." + Arrays.toString(to);
  }
}
