package io.icspark.internal.reduce.matrix;

import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.shuffle.BucketStats;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.table.Input;
import io.icspark.internal.util.Iterators;
import java.util.List;
import java.util.Locale;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * The matrix row by row, by whichever way moves less: {@link WholeRows} or {@link ShuffledRows}.
 */
public final class MatrixRows {
  /**
   * From experiment: shuffling a score takes about this long, so a slower one is not computed
   * twice.
   */
  private static final double SECONDS_TO_SHUFFLE = 1e-7;

  private MatrixRows() {}

  public static Reduction of(Input input) {
    StructType schema =
        new StructType()
            .add("id", input.tableAt(0).idType(), false)
            .add("scores", DataTypes.createArrayType(DataTypes.DoubleType), false);
    return of(
        "matrix",
        schema,
        (rows, layout) -> Iterators.mapNonNull(rows, row -> Reducer.row(row.id(), row.toArray())));
  }

  public static Reduction of(String name, StructType schema, RowSink sink) {
    return new Reduction(
        name + "()",
        schema,
        Reduction.Scope.WHOLE_MATRIX,
        (placement, scorer) -> {
          MatrixLayout layout = MatrixLayout.of(placement, scorer, name, sink.needsIdOrder());
          boolean whole =
              scorer.isBuiltIn()
                  && (placement.input().isAcross()
                      || scorer.profile().secondsPerTuple() < SECONDS_TO_SHUFFLE)
                  && bytesOfRows(placement, sink.needsIdOrder()) <= bytesOfScores(placement);
          return whole
              ? new WholeRows(placement, scorer, layout, sink)
              : new ShuffledRows(placement, layout, sink);
        });
  }

  /** The choice for a metric and its reason, as cost() shows them. */
  public static String describe(Placement placement) {
    double rows = bytesOfRows(placement, false);
    double scores = bytesOfScores(placement);
    return String.format(
        Locale.ROOT,
        rows <= scores
            ? "whole rows are computed where they are wanted, which moves %,.1f MB of rows and not %,.1f MB of scores"
            : "scores are shuffled, which moves %2$,.1f MB and not %1$,.1f MB of rows",
        rows / 1e6,
        scores / 1e6);
  }

  /** Every worker needs all the columns, and rows in id order come from all over their table. */
  private static double bytesOfRows(Placement placement, boolean bothTables) {
    BucketStats stats = placement.store().stats();
    long each =
        bothTables
            ? stats.bytes(0, stats.buckets())
            : stats.bytes(List.of(placement.positions(placement.input().sideOf(1))));
    return (double) each * placement.allocation().workers();
  }

  private static double bytesOfScores(Placement placement) {
    return (double) Double.BYTES
        * (double) placement.positions(0).length()
        * (double) placement.positions(placement.input().sideOf(1)).length();
  }
}
