package io.icspark.internal.search.filter;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.search.Filter;
import io.icspark.internal.search.Pairs;
import io.icspark.internal.search.PanelCursor;

/** Filters by a {@link PanelScorer}'s bounds, or by its exact merits where it has none. */
public final class PanelFilter implements Filter {
  private final Pairs pairs;
  private final PanelScorer scorer;
  private final double sign;
  private final double[] values;
  private final float[] rounded;
  private final float[] ofColumns;
  private final int[] reached;

  public PanelFilter(Pairs pairs, PanelScorer scorer, double sign) {
    this.pairs = pairs;
    this.scorer = scorer;
    this.sign = sign;
    values = PanelCursor.newRow(scorer);
    rounded = new float[values.length];
    ofColumns = new float[values.length];
    reached = new int[values.length];
  }

  @Override
  public int width() {
    return scorer.width();
  }

  @Override
  public int list(Rectangle area, double[] thresholds, Hits hits) {
    Kernel kernel = pairs.options.kernel();
    kernel.narrow(thresholds, area.columnFrom(), area.width(), ofColumns);
    for (PanelCursor at = new PanelCursor(scorer, area, 1, pairs.progress); at.next(); ) {
      boolean bounded = at.scorer.bounds(at.row, at.offset, at.from, at.to, sign, values);
      if (!bounded) {
        at.scorer.merits(at.row, at.offset, at.from, at.to, values);
        pairs.countScored(at.to - at.from);
        for (int j = at.from; sign < 0 && j < at.to; j++) {
          values[j] = -values[j];
        }
      }
      // Rounding keeps the order of a value and a threshold, or makes them equal.
      int width = at.to - at.from;
      kernel.narrow(values, at.from, width, rounded);
      int skipped = at.offset + at.from - area.columnFrom();
      int count =
          kernel.hits(rounded, 0, width, (float) thresholds[at.row], ofColumns, skipped, reached);
      for (int hit = 0; hit < count; hit++) {
        int j = at.from + reached[hit];
        if (values[j] >= thresholds[at.row] || values[j] >= thresholds[at.offset + j]) {
          hits.take(
              at.row, at.offset + j, bounded ? Double.NEGATIVE_INFINITY : values[j], values[j]);
        }
      }
    }
    return 0;
  }
}
