package io.icspark.internal.select;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.BlockLoader;
import io.icspark.internal.exec.TupleTest;
import io.icspark.internal.placement.IdLookup;
import io.icspark.internal.placement.RowCopies;
import java.util.BitSet;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.Dependency;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the tuples that hold a row with one of some ids.
 *
 * @param copies those rows, if the others are placed in stripes
 */
record TouchSelector(IdLookup ids, @Nullable RowCopies copies) implements Selector {
  @Override
  public Iterator<Block> load(BlockLoader loader) {
    return copies == null ? Selector.super.load(loader) : new StripeLoader(loader, copies).blocks();
  }

  @Override
  public double enumerated(double allTuples) {
    return copies == null
        ? Double.NaN
        : Math.min(allTuples, (double) copies.size() * Math.sqrt(2 * allTuples));
  }

  @Override
  public Iterator<Block> narrow(Block block) {
    BitSet touched = touched(block);
    if (touched.isEmpty()) {
      return Collections.emptyIterator();
    }
    if (!block.isWhole()) {
      MarkedRows.narrowInPlace(block, touched::get);
      return List.of(block).iterator();
    }
    Block narrowed = MarkedRows.touching(block, touched::get);
    if (block.shape().size() == 2) {
      // A search of pairs also looks outside the tiles.
      narrowed.require(part -> holdsOneOf(touched(part)));
    }
    return List.of(narrowed).iterator();
  }

  @Override
  public List<Dependency<?>> dependencies() {
    return copies == null ? ids.dependencies() : copies.dependencies();
  }

  private BitSet touched(Block block) {
    IdLookup.Reader listed = ids.reader();
    BitSet touched = new BitSet();
    for (int row = 0; row < block.rows(); row++) {
      touched.set(row, block.side(row) == 0 && listed.has(block.id(row)));
    }
    return touched;
  }

  private static TupleTest holdsOneOf(BitSet rows) {
    return TupleTest.each(pair -> rows.get(pair[0]) || rows.get(pair[1]));
  }
}
