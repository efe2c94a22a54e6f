package io.icspark.internal.exec;

import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Grouped;
import io.icspark.internal.placement.GroupKeys;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Placement;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Keeps the tuples whose rows agree on some keys. */
public record GroupSelection(GroupKeys groups) implements Selection {
  /** Before any sample: sampling across groups would take time for tuples that are then dropped. */
  @Override
  public double order() {
    return -1;
  }

  @Override
  public @Nullable Selection merge(Selection other) {
    return other instanceof GroupSelection more
        ? new GroupSelection(groups.and(more.groups))
        : null;
  }

  @Override
  public List<Integer> columns(Input input, int side) {
    return groups.columns(side);
  }

  /** A placement by group counts only the tuples within groups already. */
  @Override
  public double expectedFraction(double tuplesPerRow) {
    return 1;
  }

  @Override
  public boolean isProportional(Allocation allocation) {
    return allocation instanceof Grouped;
  }

  @Override
  public Selector prepare(Placement placement, int tasksPerWorker) {
    GroupKeys.Reader keys = groups.reader(placement.columns());
    return block -> GroupRuns.split(block, keys);
  }
}
