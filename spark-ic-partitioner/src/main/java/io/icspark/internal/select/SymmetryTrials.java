package io.icspark.internal.select;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.RunScorer;
import io.icspark.internal.exec.SymmetryCheck;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.table.Input;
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
  @Override
  public List<Integer> columns(Input input, int side) {
    return IntStream.range(0, input.size())
        .boxed()
        .flatMap(slot -> conjuncts.stream().flatMap(c -> c.columns(slot).stream()))
        .toList();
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
          return (tuple, slot, run, count) -> {
            check.sample(part, holds, tuple, slot, run, count);
            return count;
          };
        });
    return List.of(block).iterator();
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
