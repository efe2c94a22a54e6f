package io.icspark.internal.expression.loop;

/**
 * Evaluates a {@link Program} on a run of tuples, which differ in one slot only.
 *
 * <p>An {@link Operand} gives its values by row.
 */
public abstract class Loop {
  /** What becomes of the body's values. */
  enum Output {
    /** The rows for which it is true are moved to the front of the run. */
    FILTER,
    /** They go to a {@code double[]}, in the order of the run, with NaN for null. */
    SCORES,
    /** They go to a line of a {@link PairTable}. */
    PAIRS
  }

  /** What a loop must check when it reads an operand. The fewer checks, the faster it runs. */
  enum Checks {
    NONE,
    NULL,
    NULL_AND_LOADED
  }

  /**
   * Returns how many rows a filter has kept.
   *
   * @param tuple the rows in the slots that do not vary
   * @param run the first {@code count} are the rows of the slot that varies
   */
  public abstract int run(Values[] operands, int[] tuple, int[] run, int count, Object out);
}
