package io.icspark.internal.search;

import static io.icspark.internal.kernel.Kernel.PADDING;
import static io.icspark.internal.kernel.Kernel.STRIP;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.metric.ScoreRange;
import java.util.Arrays;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** Runs a {@link PanelScorer} over some areas, a row of a panel at a time. Use it once. */
public final class PanelSearch {
  private final PanelScorer scorer;
  private final Kernel kernel;
  private final boolean lowerIsBetter;
  private final PairCounter counter;
  private final Strip at;
  private final int[] hits;

  /** The current row's merits, or bounds on them, by their place in the panel. */
  private final double[] values;

  private boolean bounded;
  private int row;

  /** If lower is better, the score is minus the merit. Only a row before its column counts. */
  public PanelSearch(
      PanelScorer scorer,
      boolean lowerIsBetter,
      Iterator<Rectangle> areas,
      Kernel kernel,
      Progress progress) {
    this.scorer = scorer;
    this.lowerIsBetter = lowerIsBetter;
    this.kernel = kernel;
    counter = new PairCounter(progress);
    at = new Strip(areas, true, STRIP, scorer.width());
    values = new double[scorer.width() + PADDING];
    hits = new int[values.length];
  }

  /**
   * Offers the pairs that may be among their rows' best. The heaps number rows from each side's
   * start.
   */
  public void offerTo(Rectangle sides, TopKHeaps rows, @Nullable TopKHeaps columns) {
    double[] bars = new double[sides.columnTo() + PADDING];
    Arrays.fill(bars, Double.POSITIVE_INFINITY);
    for (int column = 0; columns != null && column < sides.width(); column++) {
      bars[sides.columnFrom() + column] = columns.bar(column);
    }
    while (nextRow(true)) {
      int own = row - sides.rowFrom();
      int count =
          kernel.hits(values, at.from(row), at.to(), rows.bar(own), bars, at.offset(), hits);
      for (int hit = 0; hit < count; hit++) {
        int j = hits[hit];
        int partner = at.offset() + j - sides.columnFrom();
        // Whole-number merits often tie, and a pair that would lose the tie need not be scored.
        if (rows.wants(own, partner, values[j])
            || (columns != null && columns.wants(partner, own, values[j]))) {
          double merit = meritAt(j);
          rows.offer(own, partner, merit);
          if (columns != null) {
            columns.offer(partner, own, merit);
            bars[at.offset() + j] = columns.bar(partner);
          }
        }
      }
    }
  }

  /** The pairs that may be within the threshold. Without one, each batch is consecutive columns. */
  public ScoreBatches scores(ScoreRange threshold) {
    return new Batches(lowerIsBetter ? -threshold.high() : threshold.low());
  }

  private boolean nextRow(boolean hasBar) {
    if (++row >= at.endRow()) {
      if (!at.next()) {
        counter.finish();
        return false;
      }
      row = at.firstRow();
      if (!at.isSmall()) {
        scorer.startStrip(row, at.offset(), at.from(row), at.to());
      }
    }
    int from = at.from(row);
    bounded = hasBar && !at.isSmall() && scorer.bounds(row, at.offset(), from, at.to(), values);
    if (at.isSmall()) {
      for (int j = from; j < at.to(); j++) {
        values[j] = scorer.merit(row, at.offset() + j);
      }
    } else if (!bounded) {
      scorer.merits(row, at.offset(), from, at.to(), values);
    }
    counter.cover(at.to() - from);
    counter.score(bounded ? 0 : at.to() - from);
    return true;
  }

  private double meritAt(int j) {
    if (!bounded) {
      return values[j];
    }
    counter.score(1);
    return scorer.merit(row, at.offset() + j);
  }

  private final class Batches implements ScoreBatches {
    private final double[] noBars = new double[values.length];
    private final double[] scores = new double[values.length];
    private double bar;
    private boolean selective;
    private int count;

    Batches(double bar) {
      this.bar = bar;
      Arrays.fill(noBars, Double.POSITIVE_INFINITY);
    }

    @Override
    public boolean next() {
      selective = bar > Double.NEGATIVE_INFINITY;
      if (!nextRow(selective)) {
        return false;
      }
      count =
          selective
              ? kernel.hits(values, at.from(row), at.to(), bar, noBars, 0, hits)
              : at.to() - at.from(row);
      for (int i = 0; i < count; i++) {
        double merit = meritAt(place(i));
        scores[i] = lowerIsBetter ? 0 - merit : merit; // Never minus zero.
      }
      return true;
    }

    @Override
    public double[] scores() {
      return scores;
    }

    @Override
    public int to() {
      return count;
    }

    @Override
    public int row(int index, int slot) {
      return slot == 0 ? row : at.offset() + place(index);
    }

    @Override
    public double merit(int index) {
      return lowerIsBetter ? -scores[index] : scores[index];
    }

    @Override
    public void raiseBar(double merit) {
      bar = Math.max(bar, merit);
    }

    private int place(int index) {
      return selective ? hits[index] : at.from(row) + index;
    }
  }
}
