package io.icspark.internal.plan;

import io.icspark.internal.exec.TouchSelection;
import io.icspark.internal.reduce.NearestUpdate;
import io.icspark.internal.reduce.PreviousNeighbors;
import io.icspark.internal.reduce.Reducer;
import java.util.function.Supplier;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.DataType;

/**
 * The steps of {@link ScoredQuery#updated} that need no score, for an update that Python scores and
 * merges.
 *
 * @param barred whether only the scores between some bars count
 */
public record ForeignUpdate(
    QueryPlanner planner, PreviousNeighbors previous, int k, boolean barred) {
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
          long longest = previous.longestList();
          if (!planner.query().dependsOnPlacement() && longest > 0 && longest < k) {
            previous.requireNotCutOff(longest, k, probed);
          }
          if (!keepsLists()) {
            return all.queryExecution().toRdd().toJavaRDD();
          }
          NearestUpdate attempt = attempt(longest);
          return attempt
              .voidIds(ForeignResult.placeIds(planner.select(attempt.selection())))
              .map(id -> Reducer.row(id.value(type)));
        });
  }

  private boolean keepsLists() {
    return !planner.query().dependsOnPlacement() && !planner.input().isAcross();
  }

  private NearestUpdate attempt(long longest) {
    return new NearestUpdate(previous, k, longest, barred || !planner.query().wantsEveryTuple());
  }

  /** Making the selection runs a job, so it waits for the first action. */
  private QueryPlanner touching(Supplier<TouchSelection> selection) {
    return planner.select(
        new TouchSelection(placement -> selection.get().ids().apply(placement), false));
  }
}
