package io.icspark.internal.expression;

import java.io.Serializable;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.InternalRow;

/**
 * For each slot, the conditions that depend on its row alone. Each task must have its own copy.
 *
 * @param across whether the two slots are filled from two tables
 */
public record RowConditions(List<List<Formula>> bySlot, boolean across) implements Serializable {
  public static final RowConditions NONE = new RowConditions(List.of(List.of()), false);

  /** What a slot's conditions say of a row. */
  public enum Verdict {
    PASSES,
    FAILS,
    /**
     * One raised an error, which counts only if a tuple's earlier conditions let Spark reach it.
     */
    UNKNOWN
  }

  /**
   * Those of a query's conjuncts that may be tested first. As in a join, conditions on different
   * rows do not guard each other. But only a cheap one overtakes a condition on several rows.
   */
  public static RowConditions among(List<Formula> conjuncts, int size, boolean across) {
    long unguarded = conjuncts.stream().takeWhile(c -> c.slots().size() < 2).count();
    List<Formula> first =
        Stream.concat(
                conjuncts.stream().limit(unguarded),
                conjuncts.stream().skip(unguarded).filter(Formula::isCheap))
            .toList();
    return new RowConditions(
        IntStream.range(0, size)
            .mapToObj(
                slot -> first.stream().filter(c -> List.of(slot).containsAll(c.slots())).toList())
            .toList(),
        across);
  }

  /** Whether some rows of a table may be in no tuple at all. */
  public boolean canExclude(int side) {
    return slotsOf(side).noneMatch(slot -> bySlot.get(slot).isEmpty());
  }

  /** Tests whether a row, which holds these columns, may be in a tuple. */
  public Predicate<InternalRow> wanted(int side, List<Integer> shipped) {
    List<Function<InternalRow, Verdict>> slots =
        slotsOf(side).mapToObj(slot -> test(slot, shipped)).toList();
    return row -> slots.stream().anyMatch(slot -> slot.apply(row) != Verdict.FAILS);
  }

  public Function<InternalRow, Verdict> test(int slot, List<Integer> shipped) {
    List<RowFunction> conditions =
        bySlot.get(slot).stream().map(formula -> new RowFunction(formula, shipped)).toList();
    return row -> {
      try {
        for (RowFunction condition : conditions) {
          if (!Boolean.TRUE.equals(condition.apply(row))) {
            return Verdict.FAILS;
          }
        }
        return Verdict.PASSES;
      } catch (Exception failure) { // Spark's own exceptions are checked, but undeclared.
        return Verdict.UNKNOWN;
      }
    };
  }

  private IntStream slotsOf(int side) {
    return across ? IntStream.of(side) : IntStream.range(0, bySlot.size());
  }
}
