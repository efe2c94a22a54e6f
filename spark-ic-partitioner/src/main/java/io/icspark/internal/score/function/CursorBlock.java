package io.icspark.internal.score.function;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.RunScorer;
import io.icspark.internal.exec.SymmetryCheck;
import io.icspark.internal.exec.TupleCursor;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.search.ScoreBatches;

/**
 * A block that a {@link UserScorer} scores in the tuple loop. A batch is one of the cursor's runs.
 */
final class CursorBlock implements ScoredBlock, ScoreBatches {
  private final Block block;
  private final TupleCursor cursor;
  private final double sign;
  private final double[] scores = new double[TupleCursor.MAX_RUN];
  private final int[] pair = new int[2];
  private final int[] partner = new int[1];
  private final double[] score = new double[1];
  private RunScorer scorer;

  CursorBlock(Block block, RunScorer scorer, boolean lowerIsBetter) {
    this.block = block;
    this.scorer = scorer;
    cursor = new TupleCursor(block);
    sign = lowerIsBetter ? -1 : 1;
  }

  @Override
  public Block block() {
    return block;
  }

  @Override
  public ScoredBlock checkedBy(SymmetryCheck check) {
    RunScorer unchecked = scorer;
    scorer =
        (tuple, slot, run, count, out) -> {
          unchecked.score(tuple, slot, run, count, out);
          check.sample(block, unchecked, tuple, slot, run, count);
        };
    return this;
  }

  @Override
  public ScoreBatches scores(ScoreRange threshold) {
    return this;
  }

  @Override
  public double[] scores() {
    return scores;
  }

  @Override
  public double score(int row, int column) {
    boolean asGiven = block.mayPrecede(row, column);
    pair[0] = asGiven ? row : column;
    partner[0] = asGiven ? column : row;
    scorer.score(pair, 1, partner, 1, score);
    return score[0];
  }

  @Override
  public boolean isSymmetric() {
    return !block.shape().ordered();
  }

  @Override
  public boolean next() {
    if (!cursor.nextRun()) {
      return false;
    }
    cursor.scoreRun(scorer, scores);
    return true;
  }

  @Override
  public int to() {
    return cursor.runLength();
  }

  @Override
  public int row(int index, int slot) {
    return cursor.row(index, slot);
  }

  @Override
  public double merit(int index) {
    return sign * scores[index];
  }
}
