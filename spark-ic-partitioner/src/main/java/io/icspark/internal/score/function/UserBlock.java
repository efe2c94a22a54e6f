package io.icspark.internal.score.function;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleCursor;
import io.icspark.internal.exec.TupleTest;
import io.icspark.internal.expression.RunScorer;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.score.BlockScorer;
import io.icspark.internal.search.Runs;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A block whose tuples the user's own definition scores. */
final class UserBlock implements BlockScorer {
  private final Block block;
  private final Ranking ranking;
  private final boolean inAnyOrder;
  private final Supplier<RunScorer> definition;
  private @Nullable RunScorer scores;

  /**
   * Takes whether a tuple's rows may come in any order. The definition is made at its first use.
   */
  UserBlock(Block block, Ranking ranking, boolean inAnyOrder, Supplier<RunScorer> definition) {
    this.block = block;
    this.ranking = ranking;
    this.inAnyOrder = inAnyOrder;
    this.definition = definition;
  }

  @Override
  public Block block() {
    return block;
  }

  @Override
  public Runs merits(@Nullable TupleTest condition, boolean anyOrder) {
    return runs(condition, this, Integer.MAX_VALUE);
  }

  @Override
  public Runs summaries(@Nullable TupleTest condition, int firstSlot) {
    return runs(condition, scores(), firstSlot);
  }

  @Override
  public void score(int[] tuple, int slot, int[] run, int count, double[] merits) {
    scores().score(tuple, slot, run, count, merits);
    // Negation is its own inverse.
    ranking.toRoundedScores(merits, count, simd());
  }

  private Runs runs(@Nullable TupleTest condition, RunScorer values, int firstSlot) {
    return runs(new TupleCursor(block, condition, inAnyOrder), values, firstSlot);
  }

  private RunScorer scores() {
    scores = scores == null ? definition.get() : scores;
    return scores;
  }
}
