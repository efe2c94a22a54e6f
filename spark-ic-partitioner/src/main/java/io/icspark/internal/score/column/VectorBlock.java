package io.icspark.internal.score.column;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.score.MetricBlock;
import io.icspark.internal.score.OrderedPairs;
import io.icspark.internal.search.DenseScores;
import io.icspark.internal.search.NearestSearch;
import io.icspark.internal.search.ScoreBatches;
import io.icspark.internal.search.SearchOptions;
import io.icspark.internal.search.ThresholdSearch;
import io.icspark.internal.search.TopKHeaps;
import io.icspark.internal.search.VectorPairs;
import io.icspark.internal.util.Iterators;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** A block of prepared vectors, scored by the kernels. */
public final class VectorBlock implements MetricBlock {
  private final VectorMetric metric;
  private final Block block;
  private final Vector[] vectors;
  private final VectorPairs pairs;

  public VectorBlock(SearchOptions routes, VectorMetric metric, Block block, Vector[] vectors) {
    this.metric = metric;
    this.block = block;
    this.vectors = vectors;
    pairs = new VectorPairs(routes, metric, vectors, block.sides(), block.progress());
  }

  @Override
  public Block block() {
    return block;
  }

  @Override
  public ScoreBatches scores(ScoreRange threshold) {
    return new OrderedPairs(block, new ThresholdSearch(pairs, rectangles(), threshold));
  }

  @Override
  public double score(int row, int column) {
    return metric.score(vectors[row], vectors[column]);
  }

  @Override
  public double barOf(ScoreRange threshold) {
    return metric.meritOfScore(metric.lowerIsBetter() ? threshold.high() : threshold.low(), -1);
  }

  @Override
  public ScoreBatches approximateScores() {
    return new OrderedPairs(block, rows(true));
  }

  @Override
  public void offerTo(TopKHeaps rows, @Nullable TopKHeaps columns) {
    new NearestSearch(pairs, rows, columns).run(rectangles());
  }

  @Override
  public ScoreBatches entries(Iterator<Rectangle> areas, boolean approximate) {
    // A single entry on the diagonal holds no pair, and may lie outside the block's sides.
    return new DenseScores(
        pairs,
        Iterators.map(areas, area -> area.isOnDiagonal() && area.width() == 1 ? null : area),
        approximate);
  }
}
