package io.icspark.internal.score;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.search.ScoreBatches;
import java.util.Iterator;

/** Rectangles of the matrix from a scorer that has no faster way than one entry at a time. */
final class PairByPairEntries implements ScoreBatches {
  private final ScoredBlock scored;
  private final Iterator<Rectangle> areas;
  private Rectangle area = new Rectangle(0, 0, 0, 0);
  private int row;
  private double[] scores = {};

  PairByPairEntries(ScoredBlock scored, Iterator<Rectangle> areas) {
    this.scored = scored;
    this.areas = areas;
  }

  @Override
  public boolean next() {
    for (row++; row >= area.rowTo(); row = area.rowFrom()) {
      if (!areas.hasNext()) {
        return false;
      }
      area = areas.next();
      scores = new double[area.width()];
    }
    for (int i = from(); i < to(); i++) {
      scores[i] = scored.score(row, area.columnFrom() + i);
      scored.block().progress().accept(row == area.columnFrom() + i ? 0 : 1);
    }
    return true;
  }

  @Override
  public double[] scores() {
    return scores;
  }

  @Override
  public int from() {
    return scored.isMirrored() ? Math.max(0, row + 1 - area.columnFrom()) : 0;
  }

  @Override
  public int to() {
    return area.width();
  }

  @Override
  public int row(int index, int slot) {
    return slot == 0 ? row : area.columnFrom() + index;
  }
}
