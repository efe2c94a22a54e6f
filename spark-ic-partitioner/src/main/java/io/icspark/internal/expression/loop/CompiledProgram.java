package io.icspark.internal.expression.loop;

import io.icspark.internal.kernel.Kernel;
import java.util.Objects;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.jspecify.annotations.Nullable;

/** A program's loops, each made when one task first needs it. */
final class CompiledProgram {
  static final int SLOTS = 8;

  final Program program;
  private final Loop.Output output;
  private final Loop[][] loops = new Loop[Loop.Checks.values().length][SLOTS];

  /** One for all the slots and blocks, so that a random function never repeats its sequence. */
  private @Nullable UnsafeProjection projection;

  private final @Nullable VectorLoop[] vectorLoops = new VectorLoop[SLOTS];
  private final boolean vectorises;

  CompiledProgram(Program program, Loop.Output output) {
    this.program = program;
    this.output = output;
    vectorises =
        output == Loop.Output.SCORES && VectorLoop.takes(program) && !Kernel.get().isPlain();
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

  /** Null unless the program is a score of plain arithmetic, and this JVM has the SIMD kernel. */
  @Nullable VectorLoop vectorLoop(int slot) {
    if (vectorises && vectorLoops[slot] == null) {
      vectorLoops[slot] = VectorLoop.generate(program, slot);
    }
    return vectorLoops[slot];
  }

  private UnsafeProjection projection() {
    if (projection == null) {
      projection = UnsafeProjection.create(program.body());
      projection.initialize(TaskContext.getPartitionId());
    }
    return projection;
  }
}
