package io.icspark.internal.select;

import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.RowConditions;
import io.icspark.internal.expression.loop.CompiledFormula;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.table.Input;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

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
    return Formula.columns(conjuncts, input.slotsOf(side));
  }

  @Override
  public boolean isSparse() {
    return size > 2 && IntStream.range(0, conjuncts.size()).anyMatch(i -> threshold(i) != null);
  }

  @Override
  public WorkProfile profile(long taskBytes) {
    return compiled().stream()
        .map(
            test ->
                new WorkProfile(
                    test.copies(),
                    test.bytesPerRow(taskBytes),
                    0,
                    test.fixedBytes(),
                    test.formula().callsUserCode() ? Double.NaN : 0,
                    0))
        .reduce(WorkProfile.NONE, WorkProfile::plus);
  }

  @Override
  public Selector prepare(Placement placement, int tasksPerWorker) {
    List<CompiledFormula> compiled = compiled();
    Map<SimilarityPredicateSelection, Selector> searches = new HashMap<>();
    List<ConditionSelector.Conjunct> all = new ArrayList<>();
    for (int i = 0; i < conjuncts.size(); i++) {
      SimilarityPredicateSelection threshold = threshold(i);
      all.add(
          new ConditionSelector.Conjunct(
              compiled.get(i),
              goesEarly(i),
              threshold == null
                  ? null
                  : searches.computeIfAbsent(
                      threshold, t -> t.prepare(placement, tasksPerWorker))));
    }
    return new ConditionSelector(all, rows);
  }

  /**
   * Thresholds on the distance of two rows bound that of any two, by the shortest path between
   * their slots.
   */
  @Override
  public @Nullable RegionSelector regions(Placement placement) {
    double[][] apart = new double[size][size];
    Arrays.stream(apart).forEach(line -> Arrays.fill(line, Double.POSITIVE_INFINITY));
    SimilarityPredicateSelection first = null;
    for (int i = 0; i < conjuncts.size(); i++) {
      SimilarityPredicateSelection near = threshold(i);
      first = first == null && near != null && Double.isFinite(near.radius()) ? near : first;
      if (near != null
          && first != null
          && near.function().equals(first.function())
          && near.arguments().equals(first.arguments())) {
        List<Integer> slots = conjuncts.get(i).slots();
        apart[slots.get(0)][slots.get(1)] = near.radius();
        apart[slots.get(1)][slots.get(0)] = near.radius();
      }
    }
    for (int via = 0; via < size; via++) {
      apart[via][via] = 0;
      for (double[] from : apart) {
        for (int to = 0; to < size; to++) {
          from[to] = Math.min(from[to], from[via] + apart[via][to]);
        }
      }
    }
    return first == null
        ? null
        : first.regions(
            placement, Arrays.stream(apart).flatMapToDouble(Arrays::stream).max().orElseThrow());
  }

  /**
   * Whether a conjunct reads two rows of a larger tuple, and may be tested before the others are
   * chosen. A costly one overtakes no condition on more rows.
   */
  private boolean goesEarly(int index) {
    List<Formula> upToIt = conjuncts.subList(0, index + 1);
    return size > 2
        && conjuncts.get(index).slots().size() == 2
        && upToIt.stream().allMatch(Formula::isDeterministic)
        && (conjuncts.get(index).isCheap() || upToIt.stream().allMatch(c -> c.slots().size() <= 2));
  }

  /** What finds the pairs that may pass a conjunct that goes early, or null. */
  private @Nullable SimilarityPredicateSelection threshold(int index) {
    return goesEarly(index)
        ? SimilarityPredicateSelection.among(List.of(conjuncts.get(index).onFirstSlots()), false)
        : null;
  }

  private List<CompiledFormula> compiled() {
    // A conjunct that goes early is tested about once for each pair, so it needs no table of them.
    boolean sparse = isSparse();
    return IntStream.range(0, conjuncts.size())
        .mapToObj(
            i ->
                new CompiledFormula(
                    conjuncts.get(i), goesEarly(i) && isOnFirstSlot(i) ? 2 : size, sparse, false))
        .toList();
  }

  /** Whether a conjunct reads the slot that is filled first. */
  private boolean isOnFirstSlot(int index) {
    return conjuncts
        .get(index)
        .slots()
        .contains(
            IntStream.range(0, conjuncts.size())
                .filter(this::goesEarly)
                .map(i -> conjuncts.get(i).slots().get(0))
                .findFirst()
                .orElseThrow());
  }
}
