package io.icspark.internal.reduce;

import io.icspark.internal.placement.Placement;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.table.Input;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** Each row's count, sum, least and greatest score. */
public final class PerRow extends RowTotals {
  private static final int COUNT = 0;
  private static final int SUM = 1;
  private static final int MIN = 2;
  private static final int MAX = 3;
  private static final int FIELDS = 4;

  private PerRow(Placement placement) {
    super(placement, FIELDS, /* listsEveryRow= */ true);
  }

  public static Reduction of(Input input) {
    StructType schema =
        new StructType()
            .add("id", input.tableAt(0).idType(), false)
            .add("count", DataTypes.LongType, false)
            .add("sum", DataTypes.DoubleType)
            .add("min", DataTypes.DoubleType)
            .add("max", DataTypes.DoubleType);
    return new Reduction(
        "per row", schema, Reduction.Scope.EVERY_ROW, (placement, scorer) -> new PerRow(placement));
  }

  @Override
  protected OfBlock totals(ScoredBlock scored) {
    double[] all = new double[scored.block().rows() * FIELDS];
    for (int at = 0; at < all.length; at += FIELDS) {
      all[at + MIN] = Double.POSITIVE_INFINITY;
      all[at + MAX] = Double.NEGATIVE_INFINITY;
    }
    forEachRun(
        scored,
        (run, slots) -> {
          double[] ofRun = {0, 0, Double.POSITIVE_INFINITY, Double.NEGATIVE_INFINITY};
          for (int i = 0; i < run.count; i++) {
            addScore(ofRun, 0, run.values[i]);
          }
          for (int i = 0; run.slot < slots && i < run.count; i++) {
            addScore(all, run.rows[i] * FIELDS, run.values[i]);
          }
          for (int slot = 0; slot < slots; slot++) {
            if (slot != run.slot) {
              add(all, run.tuple[slot] * FIELDS, ofRun, 0);
            }
          }
        });
    return (row, totals, at) -> {
      System.arraycopy(all, row * FIELDS, totals, at, FIELDS);
      return totals[at + COUNT] > 0;
    };
  }

  private static void addScore(double[] totals, int at, double score) {
    if (!Double.isNaN(score)) {
      totals[at + COUNT]++;
      totals[at + SUM] += score;
      if (score < totals[at + MIN]) {
        totals[at + MIN] = score;
      }
      if (score > totals[at + MAX]) {
        totals[at + MAX] = score;
      }
    }
  }

  @Override
  protected void add(double[] totals, int at, double[] more, int from) {
    totals[at + COUNT] += more[from + COUNT];
    totals[at + SUM] += more[from + SUM];
    totals[at + MIN] = Math.min(totals[at + MIN], more[from + MIN]);
    totals[at + MAX] = Math.max(totals[at + MAX], more[from + MAX]);
  }

  @Override
  protected InternalRow row(Object id, double[] totals) {
    return totals.length == 0
        ? Reducer.row(id, 0L, null, null, null)
        : Reducer.row(id, (long) totals[COUNT], totals[SUM], totals[MIN], totals[MAX]);
  }
}
