package io.icspark.internal.search;

import io.icspark.internal.kernel.DenseSums;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.PanelScorer;

/**
 * Walks an area for a {@link PanelScorer}, panel by panel and then row by row. The current row
 * meets the columns {@code offset + j}, for j in [from, to).
 */
public final class PanelCursor {
  /** Use this one, which for a small area goes pair by pair. */
  public final PanelScorer scorer;

  public int row;
  public int offset;
  public int from;
  public int to;

  private final Rectangle area;
  private final int lead;
  private final Progress progress;

  /** Each row meets only the columns that come at least {@code lead} after it. */
  public PanelCursor(PanelScorer panels, Rectangle area, int lead, Progress progress) {
    this.area = area;
    this.lead = lead;
    this.progress = progress;
    scorer = area.isSmall() ? (a, b) -> panels.merit(a, b) : panels;
    offset =
        area.isSmall() ? area.columnFrom() : area.columnFrom() / panels.width() * panels.width();
    row = area.rowFrom() - 1;
  }

  /** Room for the values of a cursor's row. */
  public static double[] newRow(PanelScorer scorer) {
    return new double[Math.max(Rectangle.FEW_PAIRS, scorer.width()) + Kernel.PADDING];
  }

  public boolean next() {
    for (row++; offset < area.columnTo(); offset += scorer.width(), row = area.rowFrom()) {
      from = Math.max(0, Math.max(area.columnFrom(), row + lead) - offset);
      to = Math.min(scorer.width(), area.columnTo() - offset);
      if (row < area.rowTo() && from < to) {
        progress.checkCancelled();
        if ((row - area.rowFrom()) % DenseSums.HEIGHT == 0) {
          int end = Math.min(area.rowTo(), row + DenseSums.HEIGHT);
          scorer.startStrip(new Rectangle(row, end, offset + from, offset + to));
        }
        return true;
      }
    }
    return false;
  }
}
