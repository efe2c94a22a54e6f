package io.icspark.seams;

import io.icspark.internal.placement.Placement;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.reduce.RowTotals;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.search.Run;
import io.icspark.internal.search.Runs;
import io.icspark.internal.table.Input;
import java.util.HashMap;
import java.util.Map;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.StructType;

/** The new result of docs/architecture.md: the highest score of each row's pairs. */
public final class RowMax extends RowTotals {
  private static final long serialVersionUID = 1;

  private RowMax(Placement placement) {
    super(placement, /* width= */ 1, /* listsEveryRow= */ false);
  }

  public static Reduction of(Input input) {
    StructType schema = new StructType().add("id", input.tableAt(0).idType()).add("max", "double");
    return new Reduction("max", schema, (placement, scorer) -> new RowMax(placement));
  }

  @Override
  protected OfBlock totals(ScoredBlock scored) {
    Map<Integer, Double> max = new HashMap<>();
    Runs runs = scored.scores();
    for (Run run = runs.next(); run != null; run = runs.next()) {
      for (int i = 0; i < run.count; i++) {
        if (!Double.isNaN(run.values[i])) {
          max.merge(run.rows[i], run.values[i], Math::max);
          max.merge(run.tuple[1 - run.slot], run.values[i], Math::max);
        }
      }
    }
    return (row, totals, at) -> {
      totals[at] = max.getOrDefault(row, 0.0);
      return max.containsKey(row);
    };
  }

  @Override
  protected void add(double[] totals, int at, double[] more, int from) {
    totals[at] = Math.max(totals[at], more[from]);
  }

  @Override
  protected InternalRow row(Object id, double[] totals) {
    return Reducer.row(id, totals[0]);
  }
}
