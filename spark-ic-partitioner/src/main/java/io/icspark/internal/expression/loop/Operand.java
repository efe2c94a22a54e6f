package io.icspark.internal.expression.loop;

/** Where a loop finds one operand's values. */
interface Operand {
  /**
   * Values that go by the row in the varying slot, or if the operand does not depend on that, in
   * its last slot. They hold at least this run's.
   */
  Values at(int[] tuple, int slot, int[] run, int count);

  /** Whether the values that it gives stay as they are. */
  default boolean isLasting() {
    return true;
  }
}
