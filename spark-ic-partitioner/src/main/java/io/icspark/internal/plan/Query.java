package io.icspark.internal.plan;

import io.icspark.internal.exec.TupleShape;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.SqlExpression;
import io.icspark.internal.expression.Symmetry;
import io.icspark.internal.placement.Arrangement;
import io.icspark.internal.select.GroupSelection;
import io.icspark.internal.select.Selection;
import io.icspark.internal.table.Input;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Which tuples are wanted.
 *
 * @param selections the conditions that a tuple must all meet, in the order in which they are
 *     applied
 * @param ordered whether every ordering of a tuple is wanted
 * @param conditions the user's, which become selections only when a result runs
 * @param filters conditions that Spark's planner has pushed down, which come after those
 * @param pinned if not null, every row is placed, with at least these columns of each table
 * @param limit which arrangements its selections may ask for
 */
public record Query(
    Input input,
    List<Selection> selections,
    boolean ordered,
    List<SqlExpression> conditions,
    List<Formula> filters,
    @Nullable List<List<Integer>> pinned,
    Arrangement.Limit limit) {
  static Query of(Input input) {
    return new Query(input, List.of(), false, List.of(), List.of(), null, Arrangement.Limit.NONE);
  }

  public Query on(Input other) {
    return new Query(other, selections, ordered, conditions, filters, pinned, limit);
  }

  Query withConditions(List<SqlExpression> others, List<Formula> otherFilters) {
    return new Query(input, selections, ordered, others, otherFilters, pinned, limit);
  }

  Query withSelections(List<Selection> others) {
    return new Query(input, others, ordered, conditions, filters, pinned, limit);
  }

  /** The selections in words, which are the same whenever the same is asked. */
  public Stream<String> words() {
    return Stream.of(
            selections.stream().map(Object::toString),
            conditions.stream().map(condition -> "where " + condition),
            Stream.of("ordered").filter(word -> ordered))
        .flatMap(parts -> parts);
  }

  /** For each table, these columns and those that it selects by. */
  List<List<Integer>> columnsRead(List<List<Integer>> columns) {
    List<Formula> formulas =
        Stream.concat(conditions.stream().flatMap(SqlExpression::parts), filters.stream()).toList();
    return input.bySide(
        side ->
            Stream.of(
                    columns.get(side).stream(),
                    selections.stream().flatMap(s -> s.columns(input, side).stream()),
                    Formula.columns(formulas, input.slotsOf(side)).stream())
                .flatMap(some -> some));
  }

  Query pinning(List<List<Integer>> columns) {
    return new Query(input, selections, ordered, conditions, filters, columns, limit);
  }

  Query limiting(Arrangement.Limit other) {
    return new Query(input, selections, ordered, conditions, filters, pinned, other);
  }

  /** Whether each tuple is seen in id order only, and no condition says that this is meant. */
  public boolean needsSymmetry() {
    int id = input.tableAt(0).idColumn();
    return !ordered
        && !input.isAcross()
        && input.size() > 1
        && conditions.stream()
            .flatMap(SqlExpression::parts)
            .noneMatch(part -> Symmetry.comparesIds(part, id));
  }

  /**
   * Whether the selections would keep the same tuples of the same rows tomorrow, among other rows.
   */
  public boolean dependsOnlyOnItsRows() {
    return selections.stream().allMatch(GroupSelection.class::isInstance)
        && conditions.stream().allMatch(condition -> condition.resolved().dependsOnlyOnItsRows());
  }

  public boolean wantsEveryTuple() {
    return selections.isEmpty() && conditions.isEmpty() && filters.isEmpty();
  }

  /** Whether the selections go by the rows' values alone, and so take any blocks. */
  boolean hasOnlyTests() {
    return selections.stream().allMatch(s -> s.step().compareTo(Selection.Step.SIMILARITY) >= 0);
  }

  boolean dependsOnPlacement() {
    return selections.stream().anyMatch(Selection::dependsOnPlacement);
  }

  /** The order in which selections are added makes no difference, except among conditions. */
  public Query and(Selection added) {
    List<Selection> all = new ArrayList<>();
    Selection merged = added;
    for (Selection earlier : selections) {
      Selection both = earlier.merge(merged);
      if (both == null) {
        all.add(earlier);
      } else {
        merged = both;
      }
    }
    all.add(merged);
    // Of two samples the sparser comes first, since it is the quicker to enumerate.
    all.sort(Comparator.comparing(Selection::step).thenComparingDouble(s -> s.expectedFraction(1)));
    return new Query(input, List.copyOf(all), ordered, conditions, filters, pinned, limit);
  }

  public Query inEveryOrder() {
    return new Query(input, selections, true, conditions, filters, pinned, limit);
  }

  int orderings() {
    return TupleShape.orderings(input.size(), ordered);
  }

  double expectedFraction(double tuplesPerRow) {
    return selections.stream()
        .mapToDouble(s -> s.expectedFraction(tuplesPerRow))
        .reduce(1, (a, b) -> a * b);
  }
}
