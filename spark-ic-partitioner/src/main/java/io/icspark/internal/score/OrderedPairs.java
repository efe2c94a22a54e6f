package io.icspark.internal.score;

import io.icspark.internal.exec.Block;
import io.icspark.internal.search.ScoreBatches;

/**
 * Puts a symmetric scorer's pairs in id order, and repeats each batch reversed if both orders are
 * wanted.
 */
public final class OrderedPairs implements ScoreBatches {
  private final Block block;
  private final ScoreBatches pairs;
  private boolean reversed = true;

  public OrderedPairs(Block block, ScoreBatches pairs) {
    this.block = block;
    this.pairs = pairs;
  }

  @Override
  public boolean next() {
    reversed = block.shape().ordered() && !reversed;
    return reversed || pairs.next();
  }

  @Override
  public double[] scores() {
    return pairs.scores();
  }

  @Override
  public int from() {
    return pairs.from();
  }

  @Override
  public int to() {
    return pairs.to();
  }

  @Override
  public int row(int index, int slot) {
    boolean asComputed = block.isInOrder(pairs.row(index, 0), pairs.row(index, 1)) != reversed;
    return pairs.row(index, asComputed ? slot : 1 - slot);
  }

  @Override
  public double merit(int index) {
    return pairs.merit(index);
  }

  @Override
  public void raiseBar(double merit) {
    pairs.raiseBar(merit);
  }
}
