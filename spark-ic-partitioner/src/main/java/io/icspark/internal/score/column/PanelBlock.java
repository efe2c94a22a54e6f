package io.icspark.internal.score.column;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.score.MetricBlock;
import io.icspark.internal.score.OrderedPairs;
import io.icspark.internal.search.PanelSearch;
import io.icspark.internal.search.ScoreBatches;
import io.icspark.internal.search.TopKHeaps;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/**
 * A block whose pairs a {@link PanelScorer} scores. If lower is better, a score is minus its merit.
 */
record PanelBlock(Block block, PanelScorer scorer, boolean lowerIsBetter, Kernel kernel)
    implements MetricBlock {
  @Override
  public ScoreBatches scores(ScoreRange threshold) {
    return new OrderedPairs(block, search(rectangles()).scores(threshold));
  }

  @Override
  public double score(int row, int column) {
    return scoreOfMerit(scorer.merit(row, column), lowerIsBetter);
  }

  @Override
  public double barOf(ScoreRange threshold) {
    return lowerIsBetter ? -threshold.high() : threshold.low();
  }

  @Override
  public void offerTo(TopKHeaps rows, @Nullable TopKHeaps columns) {
    search(rectangles()).offerTo(block.sides(), rows, columns);
  }

  @Override
  public ScoreBatches entries(Iterator<Rectangle> areas, boolean approximate) {
    return search(areas).scores(ScoreRange.NONE);
  }

  static double scoreOfMerit(double merit, boolean lowerIsBetter) {
    return lowerIsBetter ? 0 - merit : merit; // Never minus zero.
  }

  private PanelSearch search(Iterator<Rectangle> areas) {
    return new PanelSearch(scorer, lowerIsBetter, areas, kernel, block.progress());
  }
}
