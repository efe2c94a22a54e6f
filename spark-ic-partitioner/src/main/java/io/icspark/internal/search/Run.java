package io.icspark.internal.search;

import io.icspark.internal.kernel.Kernel;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Some tuples that differ in one slot, each with a value: a merit or a score. Its reader may change
 * it.
 */
public final class Run {
  /** The rows that the tuples share. The one at {@link #slot} means nothing. */
  public final int[] tuple;

  public int slot;
  public int count;

  /** Each tuple's row in that slot. */
  public int[] rows = {};

  /** NaN stands for undefined. */
  public double[] values = {};

  /**
   * For a reader that has allowed it: the values' {@link Kernel#summary}, in place of the rows and
   * the values.
   */
  public double @Nullable [] summary;

  public Run(int size) {
    tuple = new int[size];
  }

  /** Sets the count. The rows and values are then arbitrary. */
  public void resize(int tuples) {
    count = tuples;
    if (values.length < tuples + Kernel.PADDING) {
      rows = new int[2 * tuples + Kernel.PADDING];
      values = new double[rows.length];
    }
  }

  /** Keeps the tuples whose indices pass. */
  public void retain(IntPredicate test) {
    int kept = 0;
    for (int i = 0; i < count; i++) {
      if (test.test(i)) {
        rows[kept] = rows[i];
        values[kept++] = values[i];
      }
    }
    count = kept;
  }
}
