package io.icspark.internal.design;

import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Sorted;
import java.io.Serializable;
import java.math.BigInteger;
import java.util.Iterator;
import java.util.List;
import java.util.function.LongFunction;
import java.util.stream.IntStream;

/** A design: the rows that each worker receives, and the tuples that it owns. */
public interface Allocation extends Serializable {
  /** A short name, as a cost shows it. */
  String name();

  long rows();

  int size();

  int workers();

  /** The rows that a worker is sent: ascending, and neither empty nor touching. */
  List<Range> share(int worker);

  /** The tuples that a worker owns, in an order that never changes. */
  Iterator<Tile> tiles(int worker);

  /**
   * The worker whose tiles hold the tuple, or -1. A design that serves lists of tuples finds it
   * faster.
   */
  default int workerOf(long[] ascending) {
    return IntStream.of(workersOf(ascending[0]))
        .filter(w -> Iterators.toList(tiles(w)).stream().anyMatch(tile -> tile.contains(ascending)))
        .findFirst()
        .orElse(-1);
  }

  /** How many tuples each worker owns. */
  Loads loads();

  /** About how many tuples of one of its tiles will be computed; more than zero. */
  default double work(Tile tile) {
    return tile.count();
  }

  /** The rows that can fill a slot of a tuple. */
  default Range span(int slot) {
    return new Range(0, rows());
  }

  /** Whether a pair takes one row from each of two tables. */
  default boolean isAcross() {
    return size() == 2 && !span(0).equals(span(1));
  }

  /** The number of tuples, before any selection. */
  default BigInteger tuples() {
    return isAcross()
        ? BigInteger.valueOf(span(0).length()).multiply(BigInteger.valueOf(span(1).length()))
        : Subsets.count(rows(), size());
  }

  /** The fewest rows per worker with which any design could hold that many tuples. */
  default long lowerBound(BigInteger tuples) {
    BigInteger load = Subsets.evenLoad(tuples, workers());
    LongFunction<BigInteger> tuplesOf =
        isAcross()
            ? held -> BigInteger.valueOf(held / 2).multiply(BigInteger.valueOf(held - held / 2))
            : held -> Subsets.count(held, size());
    return Sorted.first(0, rows(), held -> tuplesOf.apply(held).compareTo(load) >= 0);
  }

  default int[] workersOf(long row) {
    return IntStream.range(0, workers())
        .filter(w -> share(w).stream().anyMatch(range -> range.contains(row)))
        .toArray();
  }

  default long rowsSentTo(int worker) {
    return Range.length(share(worker));
  }

  default long maxRowsPerWorker() {
    return IntStream.range(0, workers()).mapToLong(this::rowsSentTo).max().orElse(0);
  }
}
