package io.icspark.internal.score;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleTest;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.search.PairTest;
import io.icspark.internal.search.ScoreBatches;
import io.icspark.internal.search.TopKHeaps;
import org.jspecify.annotations.Nullable;

/**
 * The tuples of a scored block that are within some bars and pass a condition.
 *
 * @param condition null unless the block is a {@link MetricBlock}, since others apply their own
 */
public record SelectedBlock(
    ScoredBlock all, @Nullable ScoreRange bars, @Nullable TupleTest condition)
    implements ScoredBlock {
  @Override
  public Block block() {
    return all.block();
  }

  @Override
  public ScoredBlock between(ScoreRange more) {
    return new SelectedBlock(all, bars == null ? more : bars.and(more), condition);
  }

  @Override
  public ScoreBatches scores(ScoreRange threshold) {
    ScoreRange both = bars == null ? threshold : bars.and(threshold);
    return new SelectedBatches(
        all.scores(isRandom() ? ScoreRange.NONE : both),
        bars == null && threshold.equals(ScoreRange.NONE) ? null : both,
        condition);
  }

  @Override
  public ScoreBatches approximateScores() {
    return bars == null
        ? new SelectedBatches(all.approximateScores(), null, condition)
        : scores(ScoreRange.NONE);
  }

  @Override
  public double score(int row, int column) {
    return all.score(row, column);
  }

  @Override
  public boolean isSymmetric() {
    return all.isSymmetric();
  }

  @Override
  public boolean isReproducible() {
    return all.isReproducible() && !isRandom();
  }

  /** A metric keeps its own search, in which the heaps test each pair that would enter them. */
  @Override
  public void offerTo(TopKHeaps rows, @Nullable TopKHeaps columns) {
    if (!(all instanceof MetricBlock metric) || isRandom()) {
      ScoredBlock.super.offerTo(rows, columns);
      return;
    }
    double bar = bars == null ? Double.NEGATIVE_INFINITY : metric.barOf(bars);
    rows.restrict(partners(block().sides()), bar);
    if (columns != null && columns != rows) {
      columns.restrict(partners(block().sides().transposed()), bar);
    }
    metric.offerTo(rows, columns);
  }

  /** For heaps that number their rows and partners from the start of these sides. */
  private PairTest partners(Rectangle sides) {
    Block block = block();
    PairTest passes = condition == null ? null : condition.onPairs();
    return (row, partner) -> {
      int own = sides.rowFrom() + row;
      int other = sides.columnFrom() + partner;
      boolean ownFirst = block.mayPrecede(own, other);
      return (bars == null || bars.admits(all.score(own, other)))
          && (passes == null || passes.test(ownFirst ? own : other, ownFirst ? other : own));
    };
  }

  /** What a random condition draws must not depend on which pairs the bars have ruled out. */
  private boolean isRandom() {
    return condition != null && !condition.isDeterministic();
  }
}
