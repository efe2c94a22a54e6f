package io.icspark.internal.expression;

import io.icspark.internal.kernel.Kernel;
import org.jspecify.annotations.Nullable;

/** Scores <em>runs</em> of a block's tuples: some tuples that differ in one slot only. */
public interface RunScorer {
  /**
   * Writes a score for each of the first {@code count} rows of the run, as the row in that slot of
   * the tuple. NaN is undefined. A row may meet itself, on the diagonal of a matrix.
   */
  void score(int[] tuple, int slot, int[] run, int count, double[] scores);

  /**
   * The {@link Kernel#summary} of the scores of so many consecutive rows in a slot, or null if they
   * must be scored.
   */
  default double @Nullable [] summary(int[] tuple, int slot, int first, int count) {
    return null;
  }
}
