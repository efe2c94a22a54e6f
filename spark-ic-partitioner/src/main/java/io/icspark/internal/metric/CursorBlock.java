package io.icspark.internal.metric;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleCursor;
import io.icspark.internal.kernel.ScoreBatches;
import io.icspark.internal.kernel.Threshold;

/**
 * A block that a {@link UserScorer} scores in the tuple loop. A batch is one of the cursor's runs.
 */
abstract class CursorBlock implements ScoredBlock, ScoreBatches {
  final TupleCursor cursor;
  private final Block block;
  private final double sign;
  private final double[] scores = new double[TupleCursor.MAX_RUN];

  CursorBlock(Block block, TupleCursor cursor, boolean lowerIsBetter) {
    this.block = block;
    this.cursor = cursor;
    sign = lowerIsBetter ? -1 : 1;
  }

  abstract void scoreRun(double[] out);

  /** The rows may be the same one. */
  abstract double scorePair(int first, int second);

  @Override
  public final Block block() {
    return block;
  }

  @Override
  public final ScoreBatches scores(Threshold threshold) {
    return this;
  }

  @Override
  public final double[] scores() {
    return scores;
  }

  @Override
  public final double score(int row, int column) {
    return block.mayPrecede(row, column) ? scorePair(row, column) : scorePair(column, row);
  }

  @Override
  public final boolean isSymmetric() {
    return !block.shape().ordered();
  }

  @Override
  public final boolean next() {
    if (!cursor.nextRun()) {
      return false;
    }
    scoreRun(scores);
    return true;
  }

  @Override
  public final int to() {
    return cursor.runLength();
  }

  @Override
  public final int row(int index, int slot) {
    return cursor.row(index, slot);
  }

  @Override
  public final double merit(int index) {
    return sign * scores[index];
  }
}
