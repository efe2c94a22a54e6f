package io.icspark.internal.metric;

import io.icspark.internal.expression.RowConditions;
import io.icspark.internal.expression.SqlExpression;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Placement;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What is scored, as known before any row is read. */
public interface Scoring {
  /**
   * What a scorer is prepared for.
   *
   * @param wanted the rows that fail these are in no tuple, and need not be valid
   * @param diagonal whether rows will also be scored with themselves
   */
  record Request(Placement placement, RowConditions wanted, boolean diagonal) {}

  /** For each table, the columns that must be shipped. */
  List<List<Integer>> columns(Input input);

  /** May run jobs that check the placed rows. */
  Scorer prepare(Request request);

  /** Whether it scores whole tiles much faster than their tuples one by one. */
  default boolean hasKernel() {
    return false;
  }

  /** An expression that Spark must evaluate first, to give the tuples their listed values. */
  default @Nullable SqlExpression outsideTheLoop() {
    return null;
  }

  /** Refuses at once where it has no meaning. */
  default Scoring withMissing(Missing missing) {
    throw new IllegalArgumentException(
        "missing applies to a Metric's column; a function or an expression sees the rows as they are,"
            + " and may return NaN to leave a tuple out");
  }

  /** The same, with lower scores as the better ones. Refuses at once where that is not a choice. */
  Scoring asDistance();
}
