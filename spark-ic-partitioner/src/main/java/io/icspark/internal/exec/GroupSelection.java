package io.icspark.internal.exec;

import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Grouped;
import io.icspark.internal.placement.GroupKeys;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Placement;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Keeps the tuples whose rows agree on some columns. */
public record GroupSelection(List<String> columns) implements Selection {
  public static GroupSelection of(Input input, List<String> columns) {
    GroupKeys.check(input.tables(), columns);
    return new GroupSelection(columns.stream().distinct().sorted().toList());
  }

  /** Before any sample: sampling across groups would take time for tuples that are then dropped. */
  @Override
  public double order() {
    return -1;
  }

  @Override
  public @Nullable Selection merge(Selection other) {
    return other instanceof GroupSelection more
        ? new GroupSelection(
            Stream.concat(columns.stream(), more.columns.stream()).distinct().sorted().toList())
        : null;
  }

  @Override
  public GroupKeys groups(Input input) {
    return GroupKeys.of(input.tables(), columns);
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
    GroupKeys keys = groups(placement.input());
    return block -> GroupRuns.split(block, keys);
  }
}
