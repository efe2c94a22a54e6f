package io.icspark.internal.select;

import io.icspark.internal.design.Allocation;
import io.icspark.internal.exec.Remainder;
import io.icspark.internal.placement.Arrangement;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.table.Input;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;

/**
 * A condition on tuples, as plain data. A query keeps the tuples that meet all of its selections.
 */
public interface Selection {
  /**
   * The order in which selections apply. The first loads the blocks and decides the placement, and
   * the others narrow its tiles.
   */
  enum Step {
    /** Listed rows are found by their ids, which a placement by group does not allow. */
    LIST,
    GROUPS,
    /** Goes by the rows' positions, so it comes before any step that reorders them. */
    SAMPLE,
    TOUCHING,
    ALTERNATIVES,
    SIMILARITY,
    CONDITIONS
  }

  Step step();

  /** Both as one selection, or null if they stay two. */
  default @Nullable Selection merge(Selection other) {
    return null;
  }

  /** The columns of a table that it reads, which are then shipped. */
  default List<Integer> columns(Input input, int side) {
    return List.of();
  }

  /** How it would have the rows placed, if it is the first selection. */
  default Arrangement arrangement() {
    return Arrangement.Plain.DESIGN;
  }

  /** Whether rows must be placed even if the conditions leave them out of every tuple. */
  default boolean needsEveryRow() {
    return dependsOnPlacement();
  }

  /** Whether it would keep other tuples, or fail, if rows were left out or placed otherwise. */
  default boolean dependsOnPlacement() {
    return false;
  }

  /** Whether it is expected to leave most pairs of rows out of every tuple. */
  default boolean isSparse() {
    return false;
  }

  /** What it needs on top of the scorer, in a task with that much memory. */
  default WorkProfile profile(long taskBytes) {
    return WorkProfile.NONE;
  }

  /** About what fraction it keeps, where there are that many tuples for each row. */
  default double expectedFraction(double tuplesPerRow) {
    return 1;
  }

  /** Whether it keeps that fraction of each worker's tuples, so that cost() need not count them. */
  default boolean isProportional(Allocation allocation) {
    return false;
  }

  /** The same, with work that a {@link Remainder} can divide whatever the design is. */
  default Selection inPieces() {
    return this;
  }

  /** What loads only the tuples whose rows lie close together, if it keeps no others. */
  default @Nullable RegionSelector regions(Placement placement) {
    return null;
  }

  /** What it reads besides the input. */
  default List<Dataset<Row>> tables() {
    return List.of();
  }

  /** May run jobs. */
  Selector prepare(Placement placement, int tasksPerWorker);

  /** As {@link #prepare}, for the first selection. */
  default Selector prepareToLoad(Placement placement, int tasksPerWorker) {
    return prepare(placement, tasksPerWorker);
  }
}
