package io.icspark.internal.score;

import io.icspark.internal.exec.TupleTest;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.search.PairTest;
import io.icspark.internal.search.ScoreBatches;
import org.jspecify.annotations.Nullable;

/** The tuples of some batches that are within a threshold, and the pairs that pass a condition. */
final class SelectedBatches implements ScoreBatches {
  private final ScoreBatches all;
  private final @Nullable ScoreRange threshold;
  private final @Nullable PairTest condition;

  /** Whether the condition must see every pair, and not only those that reach the bars. */
  private final boolean random;

  private double bar = Double.NEGATIVE_INFINITY;
  private int[] indices = {};
  private double[] scores = {};
  private int count;

  SelectedBatches(ScoreBatches all, @Nullable ScoreRange threshold, @Nullable TupleTest condition) {
    this.all = all;
    this.threshold = threshold;
    this.condition = condition == null ? null : condition.onPairs();
    random = condition != null && !condition.isDeterministic();
  }

  @Override
  public boolean next() {
    if (!all.next()) {
      return false;
    }
    double[] given = all.scores();
    if (scores.length < given.length) {
      indices = new int[given.length];
      scores = new double[given.length];
    }
    count = 0;
    for (int i = all.from(), to = all.to(); i < to; i++) {
      if (random ? passes(i) && reachesBars(i, given[i]) : reachesBars(i, given[i]) && passes(i)) {
        indices[count] = i;
        scores[count++] = given[i];
      }
    }
    return true;
  }

  private boolean reachesBars(int index, double score) {
    return (threshold == null || threshold.admits(score))
        && (bar == Double.NEGATIVE_INFINITY || all.merit(index) >= bar);
  }

  private boolean passes(int index) {
    return condition == null || condition.test(all.row(index, 0), all.row(index, 1));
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
    return all.row(indices[index], slot);
  }

  @Override
  public double merit(int index) {
    return all.merit(indices[index]);
  }

  @Override
  public void raiseBar(double merit) {
    bar = Math.max(bar, merit);
    if (!random) {
      all.raiseBar(merit);
    }
  }
}
