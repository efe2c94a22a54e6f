package io.icspark.internal.metric;

import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.MarkedRows;
import io.icspark.internal.exec.Selector;
import io.icspark.internal.kernel.Pruning;
import io.icspark.internal.kernel.ScoreBatches;
import io.icspark.internal.kernel.Threshold;
import io.icspark.internal.util.Iterators;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/**
 * Splits a block in two: the pairs of regular values that may pass the bar, and every pair with an
 * irregular one. A pair with a null passes no bar.
 */
record BarSelector(BarSelection selection, SearchSettings settings) implements Selector {
  @Override
  public Iterator<Block> narrow(Block block) {
    if (!block.isWhole()) {
      return List.of(block).iterator();
    }
    List<Tile> tiles = Iterators.toList(block.tiles());
    List<Object> values = new ArrayList<>();
    IntStream.Builder regular = IntStream.builder();
    BitSet irregular = new BitSet();
    List<UnsafeProjection> arguments =
        IntStream.range(0, block.shape().columns().size())
            .mapToObj(
                side ->
                    UnsafeProjection.create(
                        selection.arguments().get(side).onRowOf(block.columns(side))))
            .toList();
    for (int row = 0; row < block.rows(); row++) {
      block.checkCancelled();
      UnsafeRow argument = evaluate(arguments.get(block.side(row)), block.payload(row));
      if (argument == null || !argument.isNullAt(0)) {
        DataType type = selection.arguments().get(block.side(row)).type();
        Object value = argument == null ? null : selection.function().read(argument, type);
        if (value != null && (values.isEmpty() || SparkFunction.match(values.get(0), value))) {
          values.add(value);
          regular.add(row);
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

  /** Null if it fails. The condition then raises that error, if Spark would get so far. */
  private static @Nullable UnsafeRow evaluate(UnsafeProjection argument, UnsafeRow payload) {
    try {
      return argument.apply(payload);
    } catch (Exception failure) { // Spark's own exceptions are checked, but undeclared.
      return null;
    }
  }

  private Block candidates(Block block, List<Object> values) {
    SparkFunction.Search search =
        selection.function().open(block, values, settings.routes(block, new Pruning()));
    double slack = search.slack().applyAsDouble(selection.bar());
    Threshold threshold =
        selection.function().lowerIsBetter()
            ? Threshold.atMost(selection.bar() + slack)
            : Threshold.atLeast(selection.bar() - slack);
    ScoreBatches batch = search.block().scores(threshold);
    Iterator<Iterator<Tile>> tiles =
        Iterators.generate(
            () ->
                batch.next()
                    ? Iterators.map(
                        Iterators.range(batch.from(), batch.to()),
                        i -> threshold.admits(batch.scores()[i]) ? tile(block, batch, i) : null)
                    : null);
    return block.withOnly(Iterators.flatMap(tiles, some -> some));
  }

  /** Ordered pairs come twice, and one tile stands for both. */
  private static @Nullable Tile tile(Block block, ScoreBatches batch, int index) {
    int first = batch.row(index, 0);
    int second = batch.row(index, 1);
    return block.shape().ordered() && first > second
        ? null
        : Tile.single(new long[] {Math.min(first, second), Math.max(first, second)});
  }
}
