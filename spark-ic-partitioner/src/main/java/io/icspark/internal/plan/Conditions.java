package io.icspark.internal.plan;

import io.icspark.internal.exec.SymmetryCheck;
import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.RowConditions;
import io.icspark.internal.expression.Symmetry;
import io.icspark.internal.select.AlternativesSelection;
import io.icspark.internal.select.ConditionSelection;
import io.icspark.internal.select.GroupSelection;
import io.icspark.internal.select.Selection;
import io.icspark.internal.select.SimilarityPredicateSelection;
import io.icspark.internal.select.SymmetryTrials;
import io.icspark.internal.table.GroupKeys;
import io.icspark.internal.table.Input;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.EqualNullSafe;
import org.apache.spark.sql.catalyst.expressions.EqualTo;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.Not;
import org.jspecify.annotations.Nullable;

/** Turns a query's conditions into the selections that apply each part of them most cheaply. */
final class Conditions {
  private final Query query;
  private final Input input;
  private final List<Formula> conjuncts;

  /** The conjuncts before the first random one, which are all that Spark itself would move. */
  private final List<Formula> movable;

  /** The user's conditions, if it is not plain that they hold for every order of the rows. */
  private final List<Formula> unproven;

  /** Takes the user's conditions, and then the filters that Spark has pushed down. */
  Conditions(Query query, List<Formula> conditions, List<Formula> filters) {
    this.query = query;
    input = query.input();
    conjuncts =
        Stream.concat(conditions.stream(), filters.stream())
            .flatMap(formula -> formula.conjuncts().stream())
            .toList();
    List<Formula> own =
        conditions.stream()
            .flatMap(formula -> formula.conjuncts().stream())
            .filter(Formula::isDeterministic)
            .toList();
    unproven = query.needsSymmetry() && !Symmetry.isProven(own, input.size()) ? own : List.of();
    movable = conjuncts.stream().takeWhile(Formula::isDeterministic).toList();
  }

  /** For each slot, the conjuncts that depend on no other. */
  RowConditions onRows() {
    return RowConditions.among(movable, input.size(), input.isAcross());
  }

  /**
   * The query with selections in place of its conditions.
   *
   * @param prunes whether a threshold on a function of two rows may rule pairs out with a metric's
   *     kernel
   */
  Query selecting(boolean prunes) {
    Query selected = query.withConditions(List.of(), List.of());
    List<Formula> rest = new ArrayList<>(conjuncts);
    if (!query.dependsOnPlacement()) {
      for (Map.Entry<List<Formula>, List<Formula>> key : equalitiesByKey(movable).entrySet()) {
        selected =
            selected.and(new GroupSelection(new GroupKeys(List.of(key.getKey())), List.of()));
        rest.removeAll(key.getValue());
      }
      for (Formula conjunct : movable) {
        Selection alternatives = alternatives(conjunct);
        if (alternatives != null) {
          selected = selected.and(alternatives);
          rest.remove(conjunct);
          break;
        }
      }
    }
    SimilarityPredicateSelection predicate =
        prunes && input.size() == 2
            ? SimilarityPredicateSelection.among(movable, input.isAcross())
            : null;
    selected = predicate == null ? selected : selected.and(predicate);
    if (rest.isEmpty()
        && (unproven.isEmpty()
            || selected.selections().stream().noneMatch(AlternativesSelection.class::isInstance))) {
      return selected;
    }
    Selection tests = new ConditionSelection(rest, onRows(), input.size());
    return unproven.isEmpty()
        ? selected.and(tests)
        : selected.and(trials()).and(tests).and(trials());
  }

  private Selection trials() {
    String text =
        query.conditions().stream().map(Object::toString).collect(Collectors.joining(" AND "));
    return new SymmetryTrials(
        unproven, SymmetryCheck.ofCondition("The condition '" + text + "'", unproven));
  }

  /** Null unless it is an OR, each of whose parts makes all of a tuple's rows agree on some key. */
  private @Nullable Selection alternatives(Formula conjunct) {
    List<Formula> parts = conjunct.disjuncts();
    if (parts.size() < 2 || !conjunct.isCheap()) {
      return null;
    }
    List<AlternativesSelection.Rule> rules = new ArrayList<>();
    List<Formula> earlierFail = new ArrayList<>();
    for (Formula part : parts) {
      Map<List<Formula>, List<Formula>> byKey = equalitiesByKey(part.conjuncts());
      if (byKey.isEmpty()) {
        return null;
      }
      List<Formula> tests = new ArrayList<>(earlierFail);
      tests.addAll(part.conjuncts());
      byKey.values().forEach(tests::removeAll);
      rules.add(
          new AlternativesSelection.Rule(
              new GroupKeys(List.copyOf(byKey.keySet())),
              new ConditionSelection(
                  tests,
                  RowConditions.among(List.of(), input.size(), input.isAcross()),
                  input.size())));
      earlierFail.add(new Formula(new Not(new EqualNullSafe(part.tree(), Literal.TrueLiteral()))));
    }
    return new AlternativesSelection(rules);
  }

  /**
   * The conjuncts that make all of a tuple's rows agree on a key, under the key's formula for each
   * table.
   */
  private Map<List<Formula>, List<Formula>> equalitiesByKey(List<Formula> among) {
    Map<List<Formula>, List<Formula>> byKey = new LinkedHashMap<>();
    for (Formula conjunct : among) {
      if (conjunct.tree() instanceof EqualTo
          && conjunct.slots().size() == 2
          && conjunct.children().stream().allMatch(Conditions::isKey)) {
        List<Formula> key =
            conjunct.children().stream()
                .sorted(Comparator.comparing(side -> side.slots().get(0)))
                .map(Formula::onFirstSlots)
                .toList();
        if (input.isAcross() || key.get(0).equals(key.get(1))) {
          byKey
              .computeIfAbsent(
                  key.subList(0, input.tables().size()).stream().toList(), k -> new ArrayList<>())
              .add(conjunct);
        }
      }
    }
    byKey.values().removeIf(equalities -> !joinAllSlots(equalities));
    return byKey;
  }

  private static boolean isKey(Formula side) {
    return side.slots().size() == 1 && side.cannotFail() && GroupKeys.canGroupBy(side.type());
  }

  private boolean joinAllSlots(List<Formula> equalities) {
    Set<Integer> joined = new HashSet<>(List.of(0));
    for (int round = 1; round < input.size(); round++) {
      for (Formula equality : equalities) {
        if (!Collections.disjoint(joined, equality.slots())) {
          joined.addAll(equality.slots());
        }
      }
    }
    return joined.size() == input.size();
  }
}
