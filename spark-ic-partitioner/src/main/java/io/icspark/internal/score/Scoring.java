package io.icspark.internal.score;

import io.icspark.internal.exec.SymmetryCheck;
import io.icspark.internal.expression.RowConditions;
import io.icspark.internal.expression.SqlExpression;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.table.Input;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;

/** What is scored, as known before any row is read. */
public interface Scoring {
  /**
   * What a scorer is prepared for.
   *
   * @param wanted the rows that fail these are in no tuple, and need not be valid
   * @param diagonal whether rows will also be scored with themselves
   * @param summed whether the scores are only summarised, so that their last digits do not matter
   * @param symmetric whether the order of a tuple's rows is known or checked not to matter
   * @param sparse whether few pairs of rows are expected to be in any tuple
   */
  record Request(
      Placement placement,
      RowConditions wanted,
      boolean diagonal,
      boolean summed,
      boolean symmetric,
      boolean sparse) {}

  /** For each table, the columns that must be shipped. */
  List<List<Integer>> columns(Input input);

  /** May run jobs that check the placed rows. */
  Scorer prepare(Request request);

  Ranking ranking();

  /** What it reads besides the input. */
  default List<Dataset<Row>> tables() {
    return List.of();
  }

  /** Its options other than the defaults, each after a comma. */
  default String options() {
    return ranking().lowerIsBetter() ? ", lower is better" : "";
  }

  /** What tests that the order of a tuple's rows does not matter, or null if that is known. */
  default @Nullable SymmetryCheck symmetryCheck(int size) {
    return null;
  }

  /** Whether the same rows will get the same score tomorrow, as far as can be told. */
  default boolean dependsOnlyOnItsRows() {
    return true;
  }

  /** The relative difference by which two scorings of one tuple may differ. */
  default double rounding() {
    return 0;
  }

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

  default Scoring withMinPeriods(int positions) {
    throw new IllegalArgumentException(
        "minPeriods is for a metric under missing \"pairwise\"; set that first");
  }

  default Scoring withTarget(Target classes) {
    throw new IllegalArgumentException(
        "target is for mutual_information, chi_square and interaction_gain; leave it out");
  }

  /** The same, with lower scores as the better ones. Refuses at once where that is not a choice. */
  Scoring asDistance();
}
