package io.icspark.internal.reduce;

import io.icspark.internal.exec.TouchSelection;
import io.icspark.internal.placement.Id;
import io.icspark.internal.placement.IdLookup;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Placement;
import java.util.function.Function;
import org.apache.spark.api.java.JavaRDD;
import org.jspecify.annotations.Nullable;

/**
 * One attempt to bring previous lists of neighbours up to date. It scores the pairs that touch a
 * new row or a row whose list is void, and adds what they give to the other rows' lists.
 *
 * <p>A stored score may stand for a range of merits. A new partner within that range cannot be
 * ranked against it, which leaves the row <em>undecided</em>. The next attempt searches it afresh.
 */
public final class NearestUpdate {
  private final PreviousNeighbors previous;
  private final int k;
  private final Function<Placement, JavaRDD<IdLookup.Entry>> findChanges;
  private @Nullable IdLookup changes;
  private @Nullable NearestUpdate next;

  /**
   * Makes the first attempt.
   *
   * @param longest the highest rank in the previous lists
   * @param selective whether the query wants only some of the pairs
   */
  public NearestUpdate(PreviousNeighbors previous, int k, long longest, boolean selective) {
    this(
        previous,
        k,
        placement -> RowChanges.of(placement, k, longest, selective).find(placement, previous));
  }

  private NearestUpdate(
      PreviousNeighbors previous, int k, Function<Placement, JavaRDD<IdLookup.Entry>> findChanges) {
    this.previous = previous;
    this.k = k;
    this.findChanges = findChanges;
  }

  /** The pairs to score. */
  public TouchSelection selection() {
    return new TouchSelection(this::changes, false);
  }

  public Reduction reduction(Input input) {
    Reduction nearest = Nearest.of(input, k);
    return new Reduction(
        "update nearest",
        nearest.schema(),
        (placement, scorer) ->
            new UpdatingReducer(
                this, placement, (Nearest) nearest.reducer().apply(placement, scorer), scorer));
  }

  /** The rows whose previous lines are of no use, gone ones included. An id may repeat. */
  public JavaRDD<Id> voidIds(Placement placement) {
    return changes(placement)
        .entries(placement.jobs(), placement.resources().cores())
        .filter(change -> change.value() == RowChanges.VOID)
        .map(IdLookup.Entry::id);
  }

  /** Once the reduction has been planned: null if it leaves no row undecided. */
  public @Nullable NearestUpdate next() {
    return next;
  }

  PreviousNeighbors previous() {
    return previous;
  }

  int k() {
    return k;
  }

  /** For each row whose list is not kept, why. The first call runs jobs. */
  IdLookup changes(Placement placement) {
    if (changes == null) {
      changes = IdLookup.of(placement, "changed ids", findChanges.apply(placement));
    }
    return changes;
  }

  /** Runs a job that finds out whether there are any. */
  void leaveUndecided(Placement placement, JavaRDD<Id> rows, int cores) {
    IdLookup undecided =
        IdLookup.of(
            placement, "undecided ids", rows.map(id -> new IdLookup.Entry(id, RowChanges.VOID)));
    if (undecided.size() > 0) {
      JavaRDD<IdLookup.Entry> all =
          changes(placement)
              .entries(placement.jobs(), cores)
              .union(undecided.entries(placement.jobs(), cores));
      next = new NearestUpdate(previous, k, unused -> all);
    }
  }
}
