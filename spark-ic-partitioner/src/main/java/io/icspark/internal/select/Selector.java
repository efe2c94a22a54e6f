package io.icspark.internal.select;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.BlockLoader;
import io.icspark.internal.util.Iterators;
import java.io.Serializable;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.Dependency;

/**
 * Applies a {@link Selection} on the executors. What it keeps are tiles, which any scorer takes.
 */
public interface Selector extends Serializable {
  /** The block's selected tuples, in one block or several. */
  Iterator<Block> narrow(Block block);

  /** A task's selected tuples. One that can enumerate them loads only the rows that they use. */
  default Iterator<Block> load(BlockLoader loader) {
    return Iterators.flatMap(loader.all(), this::narrow);
  }

  /**
   * How many tuples all the tasks' {@link #load} gives, if it enumerates them. NaN if it narrows
   * the design's tiles.
   */
  default double enumerated(double allTuples) {
    return Double.NaN;
  }

  /** Whether {@link #load} does more than narrow the design's blocks. */
  default boolean makesOwnBlocks() {
    return !Double.isNaN(enumerated(1));
  }

  /** The shuffles that it reads besides the rows'. */
  default List<Dependency<?>> dependencies() {
    return List.of();
  }
}
