package io.icspark.internal.plan;

import io.icspark.internal.exec.TouchSelection;
import io.icspark.internal.reduce.NearestUpdate;
import io.icspark.internal.reduce.PreviousNeighbors;
import io.icspark.internal.reduce.Reducer;
import java.util.function.Supplier;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/**
 * The steps of an update of neighbour lists that need no score. They serve {@link
 * ScoredQuery#updated}, and an update that Python scores and merges.
 */
public final class UpdatePlanner {
  private final QueryPlanner planner;
  private final PreviousNeighbors previous;
  private final int k;
  private final boolean selective;

  /**
   * Refuses previous lists of the wrong shape.
   *
   * @param barred whether only the scores between some bars count
   */
  public UpdatePlanner(QueryPlanner planner, Dataset<Row> previous, int k, boolean barred) {
    this.planner = planner;
    this.previous = new PreviousNeighbors(planner.input(), previous);
    this.k = k;
    selective = barred || !planner.query().wantsEveryTuple();
  }

  /** The pairs of a few rows with the longest lists, which show whether those were cut off. */
  public QueryPlanner probed() {
    return touching(() -> TouchSelection.ofAnyOf(previous.someWith(previous.longestList())));
  }

  /** The pairs that the changes affect. */
  public QueryPlanner affected() {
    return keepsLists() ? touching(() -> attempt(previous.longestList()).selection()) : planner;
  }

  /**
   * The ids whose previous lines must be dropped. Its first action refuses bad lists.
   *
   * @param probed the best of the {@link #probed} pairs, as id and neighbor; read only if need be
   */
  public Dataset<Row> voidIds(Dataset<Row> probed) {
    Dataset<Row> all = previous.ids();
    DataType type = all.schema().fields()[0].dataType();
    return planner.lazily(
        "void lists",
        all.schema(),
        () -> {
          NearestUpdate attempt = firstAttempt(() -> probed);
          if (attempt == null) {
            return all.queryExecution().toRdd().toJavaRDD();
          }
          return attempt
              .voidIds(ForeignResult.placeIds(planner.select(attempt.selection())))
              .map(id -> Reducer.row(id.value(type)));
        });
  }

  /**
   * Runs jobs that refuse lists made with a smaller k. Returns null if no list can be kept.
   *
   * @param probed as for {@link #voidIds}
   */
  @Nullable NearestUpdate firstAttempt(Supplier<Dataset<Row>> probed) {
    long longest = previous.longestList();
    if (!planner.query().dependsOnPlacement() && longest > 0 && longest < k) {
      previous.requireNotCutOff(longest, k, probed.get());
    }
    return keepsLists() ? attempt(longest) : null;
  }

  /**
   * A sample is drawn anew when the rows change, a list of pairs may name others today, and the
   * previous lists do not say which rows a right table had.
   */
  private boolean keepsLists() {
    return !planner.query().dependsOnPlacement() && !planner.input().isAcross();
  }

  private NearestUpdate attempt(long longest) {
    return new NearestUpdate(previous, k, longest, selective);
  }

  /** Making the selection runs a job, so it waits for the first action. */
  private QueryPlanner touching(Supplier<TouchSelection> selection) {
    return planner.select(
        new TouchSelection(placement -> selection.get().ids().apply(placement), false));
  }
}
