package io.icspark.internal.reduce;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleShape;
import io.icspark.internal.kernel.ScoreBatches;
import io.icspark.internal.kernel.Threshold;
import io.icspark.internal.metric.MetricBlock;
import io.icspark.internal.metric.ScoredBlock;
import io.icspark.internal.placement.Id;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.WorkProfile;
import io.icspark.internal.util.Iterators;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/**
 * A few numbers for every row, over the defined scores of the tuples that hold it. Of ordered
 * tuples and of two tables, a tuple counts for its first row only.
 */
abstract class RowAggregate extends RowReducer {
  private final transient Placement placement;
  private final DataType idType;

  /** One block's numbers, for each of its rows. */
  interface Totals {
    void add(int row, double score);

    /** Null if the row has had no score. */
    double @Nullable [] of(int row);

    /** Whether {@link #addRow} will do with scores that are off in their last digits. */
    default boolean isApproximate() {
      return false;
    }

    /**
     * Adds a row's scores against the columns {@code offset + j}, for j in [from, to). It may
     * overwrite them.
     *
     * @param mirrored whether they count for the columns too
     */
    default void addRow(int row, int offset, double[] scores, int from, int to, boolean mirrored) {
      for (int j = from; j < to; j++) {
        if (!Double.isNaN(scores[j])) {
          add(row, scores[j]);
          if (mirrored) {
            add(offset + j, scores[j]);
          }
        }
      }
    }
  }

  RowAggregate(Placement placement) {
    super(placement);
    this.placement = placement;
    idType = placement.input().tableAt(0).idType();
  }

  abstract Totals totals(int rows);

  /** Adds the second numbers to the first. */
  abstract void add(double[] totals, double[] more);

  /** The result's row. There are no numbers if the row has had no score. */
  abstract InternalRow row(Object id, double[] totals);

  @Override
  public WorkProfile profile() {
    return new WorkProfile(0, 4 * Double.BYTES, 2e-9, 4 * Double.BYTES);
  }

  @Override
  protected final Iterator<Partial> partials(ScoredBlock scored) {
    Block block = scored.block();
    Totals totals = totals(block.rows());
    if (scored instanceof MetricBlock metric) {
      for (ScoreBatches batch = metric.rows(totals.isApproximate()); batch.next(); ) {
        int from = batch.from();
        totals.addRow(
            batch.row(from, 0),
            batch.row(from, 1) - from,
            batch.scores(),
            from,
            batch.to(),
            scored.isMirrored());
      }
    } else {
      TupleShape shape = block.shape();
      addTuples(scored, shape.ordered() || shape.isAcross() ? 1 : shape.size(), totals);
    }
    return Iterators.map(
        Iterators.range(0, block.rows()),
        row -> {
          double[] values = totals.of(row);
          return values == null
              ? null
              : new Partial(block.position(row), new Id[] {block.id(row)}, values);
        });
  }

  private static void addTuples(ScoredBlock scored, int slots, Totals totals) {
    for (ScoreBatches batch = scored.scores(Threshold.NONE); batch.next(); ) {
      double[] scores = batch.scores();
      for (int i = batch.from(), to = batch.to(); i < to; i++) {
        for (int slot = 0; slot < slots && !Double.isNaN(scores[i]); slot++) {
          totals.add(batch.row(i, slot), scores[i]);
        }
      }
    }
  }

  @Override
  public final JavaRDD<InternalRow> merge(JavaRDD<Partial> partials, int cores) {
    return super.merge(partials.union(Partial.forEveryRow(placement)), cores);
  }

  @Override
  protected final Partial combine(Partial a, Partial b) {
    if (a.values().length == 0 || b.values().length == 0) {
      return a.values().length == 0 ? b : a;
    }
    add(a.values(), b.values());
    return a;
  }

  @Override
  protected final Iterator<InternalRow> finish(Partial whole) {
    return List.of(row(whole.ids()[0].value(idType), whole.values())).iterator();
  }
}
