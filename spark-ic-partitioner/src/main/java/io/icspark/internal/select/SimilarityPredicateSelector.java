package io.icspark.internal.select;

import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleCursor;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.MetricFunction;
import io.icspark.internal.expression.RowFunction;
import io.icspark.internal.score.column.PairsScorer;
import io.icspark.internal.search.Runs;
import io.icspark.internal.util.BadInputException;
import io.icspark.internal.util.Iterators;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/**
 * Splits a block in two: the pairs of regular values that may pass the threshold, and every pair
 * with an <em>irregular</em> one, on which the metric and the function might disagree by more than
 * rounding. A pair with a null passes no threshold. A value also counts as irregular if it is too
 * large to hold, or if it is costly and Spark might never compute it.
 */
record SimilarityPredicateSelector(
    SimilarityPredicateSelection selection,
    List<RowFunction> arguments,
    Selector guards,
    MetricFunction metric)
    implements Selector {
  /** How many of a row's partners in each tile are tried against the guards. */
  private static final int PROBES = 128;

  /** A value is too large if fewer than this many of its size would fit together. */
  private static final int MIN_VALUES = 16;

  @Override
  public Iterator<Block> narrow(Block block) {
    if (!block.isWhole()) {
      return List.of(block).iterator();
    }
    // The condition needs the other half of the spare memory, for the pairs that are left.
    long spare = block.spareBytes() / 2;
    block.reserve(spare);
    long stored =
        IntStream.range(0, block.rows()).mapToLong(r -> block.row(r).getSizeInBytes()).sum();
    return narrow(block, stored + spare / SimilarityPredicateSelection.COPIES);
  }

  /** Takes the most bytes that the values may have together, as Spark stores them. */
  private Iterator<Block> narrow(Block block, long limit) {
    List<Tile> tiles = Iterators.toList(block.tiles());
    List<Object> values = new ArrayList<>();
    IntStream.Builder regular = IntStream.builder();
    BitSet irregular = unreached(block, tiles);
    long bytes = 0;

    for (int row = 0; row < block.rows(); row++) {
      block.checkCancelled();
      UnsafeRow argument =
          irregular.get(row) ? null : evaluate(arguments.get(block.side(row)), block.payload(row));
      if (argument == null || !argument.isNullAt(0)) {
        DataType type = arguments.get(block.side(row)).type();
        int size = argument == null ? 0 : argument.getSizeInBytes();
        Object value = argument == null || size > limit / MIN_VALUES ? null : read(argument, type);
        if (value != null && (values.isEmpty() || metric.match(values.get(0), value))) {
          values.add(value);
          regular.add(row);
          bytes += size;
          if (bytes > limit) {
            return Iterators.flatMap(cut(block, tiles, row / 2), part -> narrow(part, limit));
          }
        } else {
          irregular.set(row);
        }
      }
    }
    List<Block> blocks = new ArrayList<>();
    if (!values.isEmpty()) {
      blocks.add(
          candidates(block.withTiles(tiles.iterator()).keeping(regular.build().toArray()), values));
    }
    if (!irregular.isEmpty()) {
      blocks.add(MarkedRows.touching(block.withTiles(tiles.iterator()), irregular::get));
    }
    return blocks.iterator();
  }

  /** The rows for which no pair was seen to pass the guards; none if the arguments are cheap. */
  private BitSet unreached(Block block, List<Tile> tiles) {
    BitSet rows = new BitSet();
    if (!selection.arguments().stream().allMatch(Formula::isCheap)) {
      rows.set(0, block.rows());
      Stream<Tile> probes =
          Stream.concat(
              tiles.stream().map(tile -> tile.narrow(0, 0, tile.from(0) + PROBES)),
              tiles.stream().map(tile -> tile.narrow(1, tile.to(1) - PROBES, tile.to(1))));
      TupleCursor pairs = new TupleCursor(guards.narrow(block.withTiles(probes.iterator())).next());
      while (pairs.next()) {
        rows.clear(pairs.row(0));
        rows.clear(pairs.row(1));
      }
    }
    return rows;
  }

  /** The same pairs, in blocks that have at most this many rows for each slot. */
  private static Iterator<Block> cut(Block block, List<Tile> tiles, int rows) {
    long[] starts = LongStream.iterate(0, row -> row < block.rows(), row -> row + rows).toArray();
    return Iterators.mapNonNull(
        Iterators.flatMap(tiles.iterator(), tile -> tile.cutAt(starts)),
        tile ->
            block
                .withTiles(List.of(tile).iterator())
                .keeping(
                    IntStream.range((int) tile.from(0), (int) tile.to(1))
                        .filter(row -> row < tile.to(0) || row >= tile.from(1))
                        .toArray()));
  }

  /** Null if it fails. The condition then raises that error, if Spark would get so far. */
  private static @Nullable UnsafeRow evaluate(RowFunction argument, UnsafeRow payload) {
    try {
      return argument.asRow(payload);
    } catch (Exception failure) { // Spark's own exceptions are checked, but undeclared.
      return null;
    }
  }

  /** Null if the value is irregular. */
  private @Nullable Object read(UnsafeRow argument, DataType type) {
    try {
      Object value = metric.read(selection.types().indexOf(type), argument, 0);
      return selection.function().isRegular(argument, value) ? value : null;
    } catch (BadInputException e) {
      return null;
    }
  }

  private Block candidates(Block block, List<Object> values) {
    double slack = selection.function().slack(values, selection.threshold());
    double threshold = selection.threshold() + (metric.ranking().lowerIsBetter() ? slack : -slack);
    Runs found =
        new PairsScorer(block, metric.pairs(values, block.sides(), block.progress()))
            .search(PairFunction.passing(metric.ranking(), threshold));
    return block.withOnly(
        Iterators.flatMap(
            Iterators.generate(found::next),
            run ->
                Iterators.mapNonNull(
                    Iterators.range(0, run.count),
                    i ->
                        Tile.single(
                            new long[] {
                              Math.min(run.tuple[0], run.rows[i]),
                              Math.max(run.tuple[0], run.rows[i])
                            }))));
  }
}
