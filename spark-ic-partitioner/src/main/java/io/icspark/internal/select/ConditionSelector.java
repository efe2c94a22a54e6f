package io.icspark.internal.select;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleTest;
import io.icspark.internal.expression.CompiledFormula;
import io.icspark.internal.expression.Evaluator;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.RowConditions;
import io.icspark.internal.expression.RowConditions.Verdict;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.InternalRow;

/** Applies the conditions on single rows to a block's rows and tiles, and leaves it the others. */
record ConditionSelector(List<CompiledFormula> conjuncts, RowConditions rows) implements Selector {
  @Override
  public Iterator<Block> narrow(Block block) {
    List<Verdict[]> bySlot =
        IntStream.range(0, rows.bySlot().size()).mapToObj(slot -> verdicts(block, slot)).toList();
    int[] kept =
        IntStream.range(0, block.rows())
            .filter(row -> bySlot.stream().anyMatch(slot -> slot[row] != Verdict.FAILS))
            .toArray();
    List<Formula> settled = new ArrayList<>();
    Verdict[] strictest = null;
    long fewest = kept.length / 2;
    for (int slot = 0; slot < bySlot.size(); slot++) {
      Verdict[] verdicts = bySlot.get(slot);
      int side = block.sideOf(slot);
      long possible = Arrays.stream(kept).filter(row -> verdicts[row] != Verdict.FAILS).count();
      if (Arrays.stream(kept)
          .allMatch(row -> block.side(row) != side || verdicts[row] == Verdict.PASSES)) {
        settled.addAll(rows.bySlot().get(slot));
      } else if (possible < fewest && !block.shape().isAcross()) {
        fewest = possible;
        strictest = verdicts;
      }
    }
    Block narrowed = block.keeping(kept);
    for (CompiledFormula conjunct : conjuncts) {
      if (!settled.contains(conjunct.formula())) {
        narrowed.require(part -> new FormulaTest(conjunct, part));
      }
    }
    Verdict[] marks = strictest;
    return List.of(
            marks == null
                ? narrowed
                : MarkedRows.touching(narrowed, row -> marks[kept[row]] != Verdict.FAILS))
        .iterator();
  }

  private Verdict[] verdicts(Block block, int slot) {
    int side = block.sideOf(slot);
    Function<InternalRow, Verdict> test = rows.test(slot, block.columns(side));
    Verdict[] verdicts = new Verdict[block.rows()];
    for (int row = 0; row < verdicts.length; row++) {
      block.checkCancelled();
      verdicts[row] = block.side(row) == side ? test.apply(block.payload(row)) : Verdict.FAILS;
    }
    return verdicts;
  }

  private static final class FormulaTest implements TupleTest {
    private final Evaluator evaluator;
    private final boolean deterministic;

    /** For each slot, whether one tuple of a run in which it varies answers for them all. */
    private final boolean[] irrelevant;

    FormulaTest(CompiledFormula conjunct, Block block) {
      evaluator = conjunct.on(block);
      deterministic = conjunct.formula().isDeterministic();
      irrelevant = new boolean[block.shape().size()];
      Arrays.fill(irrelevant, deterministic);
      conjunct.formula().slots().forEach(slot -> irrelevant[slot] = false);
    }

    @Override
    public int keep(int[] tuple, int slot, int[] run, int count) {
      return irrelevant[slot]
          ? count * evaluator.keep(tuple, slot, run, 1)
          : evaluator.keep(tuple, slot, run, count);
    }

    @Override
    public boolean isDeterministic() {
      return deterministic;
    }
  }
}
