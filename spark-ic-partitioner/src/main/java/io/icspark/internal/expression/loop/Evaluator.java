package io.icspark.internal.expression.loop;

import io.icspark.internal.expression.RunScorer;
import io.icspark.internal.expression.loop.Loop.Checks;
import io.icspark.internal.kernel.Kernel;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A formula on one block's tuples. A <em>run</em> is some tuples that differ in one slot: the other
 * slots' rows are in {@code tuple}, and that slot's are the first {@code count} of {@code run}.
 */
public final class Evaluator implements RunScorer {
  // From experiment: the SIMD loop repays its compiling on so many tuples, and its set-up on runs
  // this long.
  private static final long TUPLES_BEFORE_SIMD = 200_000;
  private static final int MIN_SIMD_RUN = 8;

  private final CompiledProgram program;
  private final Operand[] sources;
  private final Values[] operands;

  /** For each varying slot, each operand's {@link Program.Part#indexSlot}. */
  private final int[][] indexSlots = new int[CompiledProgram.SLOTS][];

  private final int rows;
  private int[] ascending = {};
  private final Gathered[] gathered;
  private final double[][] arrays;
  private final int[] offsets;
  private long scored;
  private final double[] lastScores = new double[2 * Kernel.PADDING];

  Evaluator(CompiledProgram program, List<Operand> sources, int rows) {
    this.program = program;
    this.sources = sources.toArray(Operand[]::new);
    this.rows = rows;
    operands = new Values[sources.size()];
    gathered = Stream.generate(Gathered::new).limit(operands.length).toArray(Gathered[]::new);
    arrays = new double[operands.length][];
    offsets = new int[operands.length];
    Arrays.setAll(
        indexSlots,
        slot ->
            program.program.operands().stream().mapToInt(part -> part.indexSlot(slot)).toArray());
  }

  /**
   * For a condition: moves the rows that pass to the front of the run, and returns their number.
   */
  public int keep(int[] tuple, int slot, int[] run, int count) {
    return run(tuple, slot, run, count, run);
  }

  /** For a score, which is NaN for null. */
  @Override
  public void score(int[] tuple, int slot, int[] run, int count, double[] scores) {
    run(tuple, slot, run, count, scores);
  }

  @Override
  public double @Nullable [] summary(int[] tuple, int slot, int first, int count) {
    VectorLoop loop = vectorLoop(slot, count);
    for (int i = 0; i < operands.length && loop != null; i++) {
      if (!sources[i].isLasting()) {
        return null;
      }
      Values values = sources[i].at(tuple, slot, ascending, 0);
      if (values.isLazy()) {
        return null;
      }
      arrays[i] = (double[]) values.array;
      offsets[i] = indexSlots[slot][i] == slot ? first : tuple[indexSlots[slot][i]];
    }
    return loop == null ? null : loop.summary(arrays, offsets, count, lastScores);
  }

  private @Nullable VectorLoop vectorLoop(int slot, int count) {
    return scored < TUPLES_BEFORE_SIMD || count < MIN_SIMD_RUN ? null : program.vectorLoop(slot);
  }

  int run(int[] tuple, int slot, int[] run, int count, Object out) {
    boolean nullable = false;
    boolean loaded = true;
    for (int i = 0; i < operands.length; i++) {
      operands[i] = sources[i].at(tuple, slot, run, count);
      nullable |= operands[i].hasNull();
      loaded &= !operands[i].isLazy() || isLoaded(i, tuple, slot, run, count);
    }
    if (loaded
        && out instanceof double[] scores
        && scoreInVectors(tuple, slot, run, count, scores)) {
      return 0;
    }
    Checks checks = !loaded ? Checks.NULL_AND_LOADED : nullable ? Checks.NULL : Checks.NONE;
    return program.loop(slot, checks).run(operands, tuple, run, count, out);
  }

  /** Takes 0, 1, 2 and so on. */
  static boolean isConsecutive(int[] run, int count, int[] ascending) {
    return run[count - 1] - run[0] == count - 1
        && Arrays.equals(run, 0, count, ascending, run[0], run[0] + count);
  }

  /** Whether an operand already has its value for each tuple of a run. */
  private boolean isLoaded(int operand, int[] tuple, int slot, int[] run, int count) {
    boolean[] loaded = operands[operand].loaded;
    if (indexSlots[slot][operand] != slot) {
      return loaded[tuple[indexSlots[slot][operand]]];
    }
    boolean all = true;
    for (int i = 0; i < count; i++) {
      all &= loaded[run[i]];
    }
    return all;
  }

  /** Returns false if Spark's own code must score the run. */
  private boolean scoreInVectors(int[] tuple, int slot, int[] run, int count, double[] scores) {
    scored += count;
    VectorLoop loop = scores.length < count + Kernel.PADDING ? null : vectorLoop(slot, count);
    if (loop == null) {
      return false;
    }
    ascending = ascending.length == 0 ? IntStream.range(0, rows).toArray() : ascending;
    boolean consecutive = isConsecutive(run, count, ascending);
    for (int i = 0; i < operands.length; i++) {
      boolean varies = indexSlots[slot][i] == slot;
      offsets[i] =
          !varies
              ? tuple[indexSlots[slot][i]]
              : consecutive
                  ? run[0]
                  : gathered[i].take(operands[i], sources[i].isLasting(), run, count);
      arrays[i] = varies && !consecutive ? gathered[i].values : (double[]) operands[i].array;
    }
    loop.run(arrays, offsets, 0, count, scores);
    return !Double.isNaN(Kernel.get().sum(scores, 0, count));
  }

  /**
   * An operand's values at some scattered rows. One run is often much the same as the last, so they
   * are kept.
   */
  private static final class Gathered {
    private @Nullable Values source;
    private int[] rows = {};
    private double[] values = {};
    private int size;

    /** Returns the index at which the run's values start. */
    int take(Values wanted, boolean lasting, int[] run, int count) {
      int start =
          lasting && wanted.equals(source) ? Arrays.binarySearch(rows, 0, size, run[0]) : -1;
      start =
          start < 0
                  && lasting
                  && wanted.equals(source)
                  && -start - 1 == size
                  && size + count <= wanted.nulls.length
              ? size
              : start;
      int known = start < 0 ? 0 : Math.min(count, size - start);
      if (start < 0 || !Arrays.equals(rows, start, start + known, run, 0, known)) {
        start = 0;
        known = 0;
        size = 0;
      }
      if (rows.length < start + count + Kernel.PADDING) {
        rows = Arrays.copyOf(rows, 2 * (start + count) + Kernel.PADDING);
        values = Arrays.copyOf(values, rows.length);
      }
      double[] all = (double[]) wanted.array;
      System.arraycopy(run, known, rows, start + known, count - known);
      for (int i = known; i < count; i++) {
        values[start + i] = all[run[i]];
      }
      source = wanted;
      size = Math.max(size, start + count);
      return start;
    }
  }
}
