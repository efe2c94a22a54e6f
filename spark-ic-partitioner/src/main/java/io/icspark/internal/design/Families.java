package io.icspark.internal.design;

import io.icspark.internal.util.Sorted;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntConsumer;
import java.util.function.LongUnaryOperator;
import java.util.stream.IntStream;

/** Consecutive ranges of rows, none empty, each with the set of workers that hold it. */
public final class Families implements Serializable {
  private static final long serialVersionUID = 1;

  private final int workers;
  private final long[] starts;
  private final long[][] holders;
  private final long[] heldRows;

  /** Some rows, not yet numbered, and the workers that hold them. */
  public record HeldRows(long rows, BitSet holders) {}

  /**
   * Merges the parts that have the same holders and lays them end to end.
   *
   * @param roundBoundary moves a boundary to the nearest place where the rows can be cut
   */
  Families(List<HeldRows> parts, int workers, LongUnaryOperator roundBoundary) {
    this.workers = workers;
    // Sorted, so that neighbours share holders and a worker's share has few ends to round.
    Map<long[], Long> merged = new TreeMap<>(Arrays::compareUnsigned);
    for (HeldRows part : parts) {
      long[] words = Arrays.copyOf(part.holders().toLongArray(), words());
      merged.merge(words, part.rows(), Long::sum);
    }
    List<long[]> kept = new ArrayList<>();
    long[] bounds = new long[merged.size() + 1];
    long end = 0;
    for (Map.Entry<long[], Long> family : merged.entrySet()) {
      end += family.getValue();
      long rounded = roundBoundary.applyAsLong(end);
      if (rounded > bounds[kept.size()]) {
        kept.add(family.getKey());
        bounds[kept.size()] = rounded;
      }
    }
    starts = Arrays.copyOf(bounds, kept.size() + 1);
    holders = kept.toArray(long[][]::new);
    heldRows = new long[workers];
    IntStream.range(0, count()).forEach(f -> forEachHolder(f, w -> heldRows[w] += length(f)));
  }

  /** A worker for each d-subset of families whose sizes differ by at most one, as in the paper. */
  static Families equal(long rows, int size, int workers, LongUnaryOperator roundBoundary) {
    int count = rows < size ? size : Subsets.families(rows, size, workers);
    int labels = Subsets.count(count, size).intValueExact();
    List<HeldRows> parts =
        Range.evenParts(rows, count).stream()
            .map(f -> new HeldRows(f.length(), new BitSet()))
            .toList();
    for (int w = 0; w < workers; w++) {
      for (long family : Subsets.atIndex(w % labels, count, size)) {
        parts.get((int) family).holders().set(w);
      }
    }
    return new Families(parts, workers, roundBoundary);
  }

  int workers() {
    return workers;
  }

  int count() {
    return holders.length;
  }

  long rows() {
    return starts[count()];
  }

  long start(int family) {
    return starts[family];
  }

  long length(int family) {
    return starts[family + 1] - starts[family];
  }

  int familyOf(long row) {
    return Sorted.floor(starts, row);
  }

  /** The length of each set of {@link #holders}. */
  int words() {
    return (workers + 63) / 64;
  }

  /** About how long it takes to find a cell's holders, in the steps of {@link LoadSampler}. */
  int stepsPerCell(int size) {
    return size * (10 + words() / 2);
  }

  /** A bit for each worker. Callers must not change it. */
  long[] holders(int family) {
    return holders[family];
  }

  int[] heldBy(int worker) {
    return IntStream.range(0, count())
        .filter(family -> (holders[family][worker / Long.SIZE] >>> worker & 1) != 0)
        .toArray();
  }

  long rowsHeldBy(int worker) {
    return heldRows[worker];
  }

  long maxRowsPerWorker() {
    return Arrays.stream(heldRows).max().orElse(0);
  }

  void forEachHolder(int family, IntConsumer action) {
    long[] words = holders[family];
    for (int word = 0; word < words.length; word++) {
      for (long bits = words[word]; bits != 0; bits &= bits - 1) {
        action.accept(word * Long.SIZE + Long.numberOfTrailingZeros(bits));
      }
    }
  }
}
