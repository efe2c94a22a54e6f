package io.icspark.internal.expression.loop;

import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/** A loop over Spark's own projection, for what {@link LoopGenerator} does not take. */
final class ProjectionLoop extends Loop {
  private final Program program;
  private final UnsafeProjection projection;
  private final int slot;
  private final Output output;
  private final TaskContext task = TaskContext.get();

  ProjectionLoop(Program program, UnsafeProjection projection, int slot, Output output) {
    this.program = program;
    this.projection = projection;
    this.slot = slot;
    this.output = output;
  }

  @Override
  public int run(Values[] operands, int[] tuple, int[] run, int count, Object out) {
    int[] indices = new int[operands.length];
    InternalRow input =
        new GenericInternalRow(operands.length) {
          @Override
          public @Nullable Object genericGet(int operand) {
            return operands[operand].get(indices[operand]);
          }
        };
    int kept = 0;
    for (int i = 0; i < count; i++) {
      task.killTaskIfInterrupted();
      for (int operand = 0; operand < indices.length; operand++) {
        int own = program.operands().get(operand).indexSlot(slot);
        indices[operand] = own == slot ? run[i] : tuple[own];
      }
      UnsafeRow result = projection.apply(input);
      switch (output) {
        case FILTER -> {
          run[kept] = run[i];
          kept += !result.isNullAt(0) && result.getBoolean(0) ? 1 : 0;
        }
        case SCORES -> ((double[]) out)[i] = result.isNullAt(0) ? Double.NaN : result.getDouble(0);
        case PAIRS -> ((Values) out).set(run[i], result.get(0, program.body().dataType()));
      }
    }
    return kept;
  }
}
