package io.icspark.internal.expression;

import io.icspark.internal.expression.Loop.Checks;
import java.util.List;

/**
 * A formula on one block's tuples. A <em>run</em> is some tuples that differ in one slot: the other
 * slots' rows are in {@code tuple}, and that slot's are the first {@code count} of {@code run}.
 */
public final class Evaluator {
  private final CompiledProgram program;
  private final Values[] operands;
  private final int rows;

  Evaluator(CompiledProgram program, List<Values> operands, int rows) {
    this.program = program;
    this.operands = operands.toArray(Values[]::new);
    this.rows = rows;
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
    boolean nullable = false;
    boolean loaded = true;
    for (int i = 0; i < operands.length && loaded; i++) {
      nullable |= operands[i].hasNull();
      loaded = !operands[i].isLazy() || isLoaded(i, tuple, slot, run, count);
    }
    Checks checks = !loaded ? Checks.NULL_AND_LOADED : nullable ? Checks.NULL : Checks.NONE;
    return program.loop(slot, checks).run(operands, rows, tuple, run, count, out);
  }

  /** Whether an operand already has its value for each tuple of a run. */
  private boolean isLoaded(int operand, int[] tuple, int slot, int[] run, int count) {
    int base = 0;
    int stride = 0;
    for (int own : program.program.operands().get(operand).slots()) {
      base = base * rows + (own == slot ? 0 : tuple[own]);
      stride = stride * rows + (own == slot ? 1 : 0);
    }
    boolean[] loaded = operands[operand].loaded;
    boolean all = true;
    for (int i = stride == 0 ? Math.min(1, count) : count; --i >= 0; ) {
      all &= loaded[base + stride * run[i]];
    }
    return all;
  }
}
