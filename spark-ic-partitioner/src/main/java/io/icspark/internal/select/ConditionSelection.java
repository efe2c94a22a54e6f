package io.icspark.internal.select;

import io.icspark.internal.expression.CompiledFormula;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.RowConditions;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.table.Input;
import java.util.List;

/**
 * Keeps the tuples for which some formulas are all true.
 *
 * @param conjuncts in the order in which Spark would evaluate them
 * @param rows those of them that depend on one row, and may be evaluated first
 */
public record ConditionSelection(List<Formula> conjuncts, RowConditions rows, int size)
    implements Selection {
  @Override
  public Step step() {
    return Step.CONDITIONS;
  }

  @Override
  public List<Integer> columns(Input input, int side) {
    return input.slotsOf(side).stream()
        .flatMap(slot -> conjuncts.stream().flatMap(conjunct -> conjunct.columns(slot).stream()))
        .toList();
  }

  @Override
  public WorkProfile profile(long taskBytes) {
    return compiled().stream()
        .map(test -> new WorkProfile(test.copies(), test.bytesPerRow(taskBytes), 0, 0))
        .reduce(WorkProfile.NONE, WorkProfile::plus);
  }

  @Override
  public Selector prepare(Placement placement, int tasksPerWorker) {
    return new ConditionSelector(compiled(), rows);
  }

  private List<CompiledFormula> compiled() {
    return conjuncts.stream().map(conjunct -> new CompiledFormula(conjunct, size)).toList();
  }
}
