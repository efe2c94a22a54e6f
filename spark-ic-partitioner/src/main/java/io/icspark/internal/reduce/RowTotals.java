package io.icspark.internal.reduce;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleShape;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.search.Run;
import io.icspark.internal.search.Runs;
import io.icspark.internal.table.Ids;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.Iterator;
import java.util.function.ObjIntConsumer;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;

/** A reducer that adds up the same few numbers for each row. */
public abstract class RowTotals extends RowReducer {
  private final transient Placement placement;
  private final boolean listsEveryRow;
  private final DataType idType;

  /** One block's totals. */
  protected interface OfBlock {
    /** Writes a row's numbers from an index on, or returns false if it has none. */
    boolean write(int row, double[] totals, int at);
  }

  /**
   * How many of a tuple's first slots it counts for: of ordered tuples and of two tables, only one.
   */
  protected static int countedSlots(Block block) {
    TupleShape shape = block.shape();
    return shape.ordered() || shape.isAcross() ? 1 : shape.size();
  }

  /** Gives each run of scores with that number. */
  protected static void forEachRun(Block block, Runs runs, ObjIntConsumer<Run> action) {
    int slots = countedSlots(block);
    for (Run run = runs.next(); run != null; run = runs.next()) {
      action.accept(run, slots);
    }
  }

  /** Takes the numbers of a row, and whether one that has none is listed too. */
  protected RowTotals(Placement placement, int width, boolean listsEveryRow) {
    super(placement, width, /* hasPartners= */ false);
    this.placement = placement;
    this.listsEveryRow = listsEveryRow;
    idType = placement.input().tableAt(0).idType();
  }

  protected abstract OfBlock totals(ScoredBlock scored);

  /** Adds one row's numbers to others of the same row. It must be associative and commutative. */
  protected abstract void add(double[] totals, int at, double[] more, int from);

  /** The result's row. There are no numbers if the row has had no score. */
  protected abstract InternalRow row(Object id, double[] totals);

  @Override
  public WorkProfile profile() {
    return WorkProfile.ofResults(
        2.0 * Double.BYTES * shape.width(), (double) Double.BYTES * shape.width(), 2e-9, 0);
  }

  @Override
  final Iterator<Partial> partials(ScoredBlock scored) {
    Block block = scored.block();
    OfBlock totals = totals(scored);
    return pages(
        block,
        block.rowsBefore(block.shape().leftRows()),
        (row, page, at) -> totals.write(row, page.values, at) ? shape.width() : 0);
  }

  @Override
  final void combine(RowPage page, int row, Partial more, int from, int count) {
    add(page.values, row * shape.width(), more.values(), from);
  }

  @Override
  public final JavaRDD<InternalRow> merge(JavaRDD<Partial> partials, int cores) {
    return super.merge(listsEveryRow ? partials.union(everyRow(placement)) : partials, cores);
  }

  @Override
  final Iterator<InternalRow> finish(Partial page) {
    Ids ids = page.ids().get(0);
    int[] end = {0};
    return Iterators.mapNonNull(
        Iterators.range(0, ids.size()),
        i -> {
          int from = end[0];
          end[0] += page.numbers()[2 * i + 1];
          return row(ids.value(i, idType), Arrays.copyOfRange(page.values(), from, end[0]));
        });
  }
}
