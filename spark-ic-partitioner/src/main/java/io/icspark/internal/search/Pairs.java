package io.icspark.internal.search;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.ScoreTile;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.search.filter.PanelFilter;
import io.icspark.internal.search.prune.KdOrderedPairs;
import java.util.Iterator;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A block's rows against its columns, under a symmetric metric. Both are numbered as in the block,
 * and a pair is a row and a later column. A subclass may offer faster ways to search them.
 */
public class Pairs {
  public final Rectangle sides;
  public final SearchOptions options;
  public final Progress progress;
  protected final PanelScorer scorer;

  /** The pairs whose exact merits have been computed one by one. */
  private long rescorings;

  private long otherScores;

  public static Pairs of(
      PanelScorer scorer, Rectangle sides, SearchOptions options, Progress progress) {
    return scorer instanceof VectorPanels vectors
        ? new VectorPairs(vectors, sides, progress)
        : new Pairs(scorer, sides, options, progress);
  }

  Pairs(PanelScorer scorer, Rectangle sides, SearchOptions options, Progress progress) {
    this.scorer = scorer;
    this.sides = sides;
    this.options = options;
    this.progress = progress;
  }

  public final double merit(int row, int column) {
    rescorings++;
    return scorer.merit(row, column);
  }

  public final void merits(int row, int[] partners, int count, double[] out) {
    rescorings += count;
    scorer.meritsWith(row, partners, count, out);
  }

  final long rescorings() {
    return rescorings;
  }

  /** Counts the merits that a filter or an index has computed by itself. */
  public final void countScored(int count) {
    otherScores += count;
  }

  final long scored() {
    return rescorings + otherScores;
  }

  /** Writes an area's merits in row-major order. */
  public final void fill(Rectangle area, boolean upperHalf, double[] out) {
    double[] merits = PanelCursor.newRow(scorer);
    for (PanelCursor at = new PanelCursor(scorer, area, upperHalf ? 0 : -area.rowTo(), progress);
        at.next(); ) {
      at.scorer.merits(at.row, at.offset, at.from, at.to, merits);
      int target =
          (at.row - area.rowFrom()) * area.width() + at.offset + at.from - area.columnFrom();
      System.arraycopy(merits, at.from, out, target, at.to - at.from);
    }
  }

  /** Every pair of some areas with its merit. */
  public final Runs all(Iterator<Rectangle> areas) {
    Run run = new Run(2);
    run.slot = 1;
    double[] merits = PanelCursor.newRow(scorer);
    int[] numbers = IntStream.range(0, sides.columnTo()).toArray();
    return new Runs() {
      private @Nullable PanelCursor at;

      @Override
      public @Nullable Run next() {
        while (at == null || !at.next()) {
          if (!areas.hasNext()) {
            return null;
          }
          at = new PanelCursor(scorer, areas.next(), 1, progress);
        }
        at.scorer.merits(at.row, at.offset, at.from, at.to, merits);
        run.resize(at.to - at.from);
        run.tuple[0] = at.row;
        System.arraycopy(numbers, at.offset + at.from, run.rows, 0, run.count);
        System.arraycopy(merits, at.from, run.values, 0, run.count);
        progress.accept(run.count);
        return run;
      }
    };
  }

  /** A faster way to its scores, if it has one. They may be off in their last digits. */
  public @Nullable ScoreTile tile() {
    return null;
  }

  /** Its filters on sign × merit, from the fastest to the tightest. The last is never given up. */
  public List<Supplier<Filter>> filters(double sign) {
    return List.of(() -> new PanelFilter(this, scorer, sign));
  }

  /** An index, if the metric has one and so many pairs may repay building it. */
  protected @Nullable RowIndex index(Ownership ownership, boolean bothEnds) {
    return null;
  }

  /** The rows in an order that lets whole areas be skipped, if a sample says that this pays. */
  protected @Nullable KdOrderedPairs inKdOrder(Ownership ownership, Sink sink) {
    return null;
  }
}
