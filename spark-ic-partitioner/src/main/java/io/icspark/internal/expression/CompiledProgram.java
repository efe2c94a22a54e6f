package io.icspark.internal.expression;

import java.util.Objects;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.jspecify.annotations.Nullable;

/** A program's loops, each made when one task first needs it. */
final class CompiledProgram {
  private static final int SLOTS = 8;

  final Program program;
  private final Loop.Output output;
  private final Loop[][] loops = new Loop[Loop.Checks.values().length][SLOTS];

  /** One for all the slots and blocks, so that a random function never repeats its sequence. */
  private @Nullable UnsafeProjection projection;

  CompiledProgram(Program program, Loop.Output output) {
    this.program = program;
    this.output = output;
  }

  @SuppressWarnings("EnumOrdinal") // An index into a private array.
  Loop loop(int slot, Loop.Checks checks) {
    Loop[] bySlot = loops[checks.ordinal()];
    if (bySlot[slot] == null) {
      bySlot[slot] =
          Objects.requireNonNullElseGet(
              LoopGenerator.generate(program, slot, output, checks),
              () -> new ProjectionLoop(program, projection(), slot, output));
    }
    return bySlot[slot];
  }

  private UnsafeProjection projection() {
    if (projection == null) {
      projection = UnsafeProjection.create(program.body());
      projection.initialize(TaskContext.getPartitionId());
    }
    return projection;
  }
}
