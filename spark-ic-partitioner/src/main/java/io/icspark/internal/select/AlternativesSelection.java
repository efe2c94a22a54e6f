package io.icspark.internal.select;

import io.icspark.internal.design.Tile;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.table.GroupKeys;
import io.icspark.internal.table.Input;
import io.icspark.internal.util.Iterators;
import java.util.List;
import java.util.stream.Stream;

/**
 * Keeps the tuples that meet any of some rules, each of which makes its rows agree on some keys.
 * Each rule runs as groups, and a tuple belongs to the first rule that it meets.
 */
public record AlternativesSelection(List<Rule> rules) implements Selection {
  /** Their groups are not counted beforehand. */
  private static final double ASSUMED_TUPLES_PER_ROW = 100;

  /** Takes what a tuple within a group must pass, so as to meet this rule and no earlier one. */
  public record Rule(GroupKeys keys, ConditionSelection rest) {}

  @Override
  public Step step() {
    return Step.ALTERNATIVES;
  }

  @Override
  public List<Integer> columns(Input input, int side) {
    return rules.stream()
        .flatMap(
            rule ->
                Stream.concat(
                    rule.keys().columns(side).stream(), rule.rest().columns(input, side).stream()))
        .toList();
  }

  @Override
  public boolean isSparse() {
    return true;
  }

  @Override
  public double expectedFraction(double tuplesPerRow) {
    return Math.min(1, ASSUMED_TUPLES_PER_ROW / tuplesPerRow);
  }

  @Override
  public WorkProfile profile(long taskBytes) {
    return rules.get(rules.size() - 1).rest().profile(taskBytes);
  }

  @Override
  public Selector prepare(Placement placement, int tasksPerWorker) {
    List<GroupKeys.Reader> keys =
        rules.stream().map(rule -> rule.keys().reader(placement.columns())).toList();
    List<Selector> tests =
        rules.stream().map(rule -> rule.rest().prepare(placement, tasksPerWorker)).toList();
    return block -> {
      List<Tile> tiles = Iterators.toList(block.tiles());
      return Iterators.flatMap(
          Iterators.range(0, keys.size()),
          rule ->
              Iterators.flatMap(
                  GroupRuns.gather(block, tiles, keys.get(rule)), tests.get(rule)::narrow));
    };
  }
}
