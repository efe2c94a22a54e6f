package io.icspark.internal.select;

import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Grouped;
import io.icspark.internal.placement.Arrangement;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.table.GroupKeys;
import io.icspark.internal.table.Input;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the tuples whose rows agree on some keys.
 *
 * @param named the columns that {@code within} has named; none if the keys come from a condition
 */
public record GroupSelection(GroupKeys groups, List<String> named) implements Selection {
  private static final long SMALL_BYTES = 8 << 20;

  @Override
  public Step step() {
    return Step.GROUPS;
  }

  @Override
  public @Nullable Selection merge(Selection other) {
    return other instanceof GroupSelection more
        ? new GroupSelection(
            groups.and(more.groups),
            Stream.concat(named.stream(), more.named.stream()).sorted().distinct().toList())
        : null;
  }

  /** A condition's group leaves a small table where it is, which saves three jobs. */
  @Override
  public Arrangement arrangement() {
    return new Arrangement.ByGroup(groups, named.isEmpty() ? SMALL_BYTES : 0);
  }

  @Override
  public List<Integer> columns(Input input, int side) {
    return groups.columns(side);
  }

  @Override
  public boolean isProportional(Allocation allocation) {
    return allocation instanceof Grouped;
  }

  @Override
  public String toString() {
    return "within " + String.join(", ", named);
  }

  @Override
  public Selector prepare(Placement placement, int tasksPerWorker) {
    GroupKeys.Reader keys = groups.reader(placement.columns());
    return block -> GroupRuns.split(block, keys);
  }
}
