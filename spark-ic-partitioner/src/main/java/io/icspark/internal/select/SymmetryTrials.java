package io.icspark.internal.select;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.SymmetryCheck;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.RunScorer;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.table.Input;
import io.icspark.internal.util.Mix;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;

/**
 * Keeps every tuple that it is shown, and runs a {@link SymmetryCheck} of the user's conditions on
 * some. One stands before the conditions, to meet dropped tuples, and one after, since the kept
 * ones may be rare.
 */
public record SymmetryTrials(List<Formula> conjuncts, SymmetryCheck check)
    implements Selection, Selector {
  private static final int MADE_UP_RUNS = 40;

  @Override
  public List<Integer> columns(Input input, int side) {
    return Formula.columns(conjuncts, input.slotsOf(side));
  }

  @Override
  public Step step() {
    return Step.CONDITIONS;
  }

  @Override
  public Selector prepare(Placement placement, int tasksPerWorker) {
    return this;
  }

  @Override
  public Iterator<Block> narrow(Block block) {
    block.require(
        part -> {
          RunScorer holds = interpreter(part);
          if (part.shape().size() > 2 && part.isWhole()) {
            sampleAnyTuples(part, holds);
          }
          return (tuple, slot, run, count) -> {
            check.sample(part, holds, tuple, slot, run, count);
            return count;
          };
        });
    return List.of(block).iterator();
  }

  /**
   * A tuple with a pair that fails never comes this far, so some are made up of the block's rows.
   */
  private void sampleAnyTuples(Block block, RunScorer holds) {
    int size = block.shape().size();
    int[] rows = IntStream.range(0, block.rows()).toArray();
    Mix random = new Mix(block.rows());
    random.shuffle(rows);
    for (int first = 0; first + size <= rows.length && first < MADE_UP_RUNS; first++) {
      int[] run =
          Arrays.copyOfRange(
              rows, first + size - 1, Math.min(rows.length, first + size + MADE_UP_RUNS));
      check.sample(
          block, holds, Arrays.copyOfRange(rows, first, first + size), size - 1, run, run.length);
    }
  }

  /** For so few tuples, compiling the conditions and computing their operands would cost more. */
  private RunScorer interpreter(Block block) {
    List<Function<int[], InternalRow>> inputs =
        conjuncts.stream().map(c -> c.inputs(block)).toList();
    return (tuple, slot, run, count, out) -> {
      int[] rows = tuple.clone();
      for (int i = 0; i < count; i++) {
        rows[slot] = run[i];
        out[i] = 1;
        for (int c = 0; c < inputs.size() && out[i] == 1; c++) {
          out[i] =
              Boolean.TRUE.equals(conjuncts.get(c).tree().eval(inputs.get(c).apply(rows))) ? 1 : 0;
        }
      }
    };
  }
}
