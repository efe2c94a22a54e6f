package io.icspark.internal.search;

import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.IntToLongFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * What an executor has derived from single rows, such as their codes, so that the blocks that share
 * a row pay for it once. It may forget anything at any time.
 *
 * @param store gives the executor's value for a key, or else keeps a new one
 * @param key everything that a value depends on besides its row. Arrays count by their identity.
 * @param positions numbers this block's rows as every other block does
 * @param maxBytes the most that is kept under one key
 */
public record RowCache(
    BiFunction<Object, Supplier<Object>, Object> store,
    List<Object> key,
    IntToLongFunction positions,
    long maxBytes) {
  public static final RowCache NONE =
      new RowCache((key, first) -> first.get(), List.of(), row -> row, 0);

  /** A map's entry, its key, and the header of its value. */
  private static final int BYTES_PER_ENTRY = 80;

  /** For values that also depend on these. */
  public RowCache under(Object... more) {
    return new RowCache(store, List.of(key, List.of(more)), positions, maxBytes);
  }

  /** The same rows, of which row i is row {@code order[i]} here. */
  RowCache reordered(int[] order) {
    return new RowCache(store, key, row -> positions.applyAsLong(order[row]), maxBytes);
  }

  /** One value for all blocks, which the first to ask provides. */
  @SuppressWarnings("unchecked") // Each key serves one kind of value.
  public <T> T common(Supplier<T> first) {
    return (T) store.apply(key, first::get);
  }

  /** Writes the values of some rows, and derives those that are not kept. None may be changed. */
  public <T> T[] get(int[] rows, int bytesEach, Function<int[], T[]> derive, T[] out) {
    Map<Long, T> kept = common(ConcurrentHashMap::new);
    for (int i = 0; i < rows.length; i++) {
      out[i] = kept.get(positions.applyAsLong(rows[i]));
    }
    int[] missing = IntStream.range(0, rows.length).filter(i -> out[i] == null).toArray();
    T[] derived = derive.apply(IntStream.of(missing).map(i -> rows[i]).toArray());
    for (int i = 0; i < missing.length; i++) {
      out[missing[i]] = derived[i];
      if (kept.size() < maxBytes / (bytesEach + BYTES_PER_ENTRY)) {
        kept.put(positions.applyAsLong(rows[missing[i]]), derived[i]);
      }
    }
    return out;
  }
}
