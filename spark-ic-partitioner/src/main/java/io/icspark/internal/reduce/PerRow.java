package io.icspark.internal.reduce;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.ScoreTile;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.score.FusedScores;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.search.Run;
import io.icspark.internal.table.Input;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;

/** Each row's {@link Summary}. */
public final class PerRow extends RowTotals {
  private PerRow(Placement placement) {
    super(placement, Summary.FIELDS, /* listsEveryRow= */ true);
  }

  public static Reduction of(Input input) {
    StructType schema = Summary.after(new StructType().add("id", input.tableAt(0).idType(), false));
    return new Reduction(
            "perRow()",
            schema,
            Reduction.Scope.EVERY_ROW,
            (placement, scorer) -> new PerRow(placement))
        .summing();
  }

  @Override
  protected OfBlock totals(ScoredBlock scored) {
    double[] all = Summary.empty(scored.block().rows());
    FusedScores fused = scored.fused();
    if (fused == null) {
      forEachRun(
          scored.block(),
          scored.summaries(countedSlots(scored.block())),
          (run, slots) -> addRun(run, slots, all, scored.simd()));
    } else {
      fused
          .areas(Summary.FIELDS)
          .forEachRemaining(
              area -> {
                ScoreTile.Totals totals = fused.tile().summarise(area, fused.isMirrored());
                addSide(totals.rows(), area.rowFrom(), all);
                addSide(totals.columns(), area.columnFrom(), all);
              });
    }
    return (row, totals, at) -> {
      System.arraycopy(all, row * Summary.FIELDS, totals, at, Summary.FIELDS);
      return !Summary.isEmpty(totals, at);
    };
  }

  private static void addRun(Run run, int slots, double[] all, Kernel kernel) {
    double[] ofRun = Summary.of(run, kernel);
    for (int i = 0; run.slot < slots && i < run.count; i++) {
      Summary.addScore(all, run.rows[i] * Summary.FIELDS, run.values[i]);
    }
    for (int slot = 0; slot < slots; slot++) {
      if (slot != run.slot) {
        Summary.add(all, run.tuple[slot] * Summary.FIELDS, ofRun, 0);
      }
    }
  }

  private static void addSide(double[][] fields, int first, double[] all) {
    for (int i = 0; fields.length > 0 && i < fields[0].length; i++) {
      Summary.add(
          all,
          (first + i) * Summary.FIELDS,
          new double[] {fields[0][i], fields[1][i], fields[2][i], fields[3][i]},
          0);
    }
  }

  @Override
  protected void add(double[] totals, int at, double[] more, int from) {
    Summary.add(totals, at, more, from);
  }

  @Override
  protected InternalRow row(Object id, double[] totals) {
    return totals.length == 0
        ? Reducer.row(id, 0L, null, null, null)
        : Reducer.row(id, (long) totals[0], totals[1], totals[2], totals[3]);
  }
}
