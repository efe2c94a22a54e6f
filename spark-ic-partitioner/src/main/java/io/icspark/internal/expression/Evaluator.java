package io.icspark.internal.expression;

import java.util.List;

/**
 * A formula on one block's tuples. A <em>run</em> is some tuples that differ in one slot: the other
 * slots' rows are in {@code tuple}, and that slot's are the first {@code count} of {@code run}.
 */
public final class Evaluator {
  private final CompiledProgram program;
  private final Values[] operands;
  private final boolean nullable;
  private final int rows;

  Evaluator(CompiledProgram program, List<Values> operands, int rows) {
    this.program = program;
    this.operands = operands.toArray(Values[]::new);
    this.rows = rows;
    nullable = operands.stream().distinct().anyMatch(Values::hasNull);
  }

  /**
   * For a condition: moves the rows that pass to the front of the run, and returns their number.
   */
  public int keep(int[] tuple, int slot, int[] run, int count) {
    return run(tuple, slot, run, count, run);
  }

  /** For a score: writes one for each tuple of the run, with NaN for null. */
  public void score(int[] tuple, int slot, int[] run, int count, double[] scores) {
    run(tuple, slot, run, count, scores);
  }

  int run(int[] tuple, int slot, int[] run, int count, Object out) {
    return program.loop(slot, nullable).run(operands, rows, tuple, run, count, out);
  }
}
