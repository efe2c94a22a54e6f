package io.icspark.internal.score.function;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.RunScorer;
import io.icspark.internal.exec.TupleCursor;
import io.icspark.internal.exec.TupleTest;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.score.BlockScorer;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.search.Runs;
import org.jspecify.annotations.Nullable;

/** Scores by the user's own definition, whose merit is the score, or minus it for a distance. */
public interface UserScorer extends Scorer {
  boolean lowerIsBetter();

  /** A block whose tuples the user's own definition scores. */
  default BlockScorer scoredBy(Block block, RunScorer scores) {
    return scoredBy(block, scores, false);
  }

  /** The same, and takes whether a tuple's rows may come in any order. */
  default BlockScorer scoredBy(Block block, RunScorer scores, boolean inAnyOrder) {
    Ranking ranking = ranking();
    return new BlockScorer() {
      @Override
      public Block block() {
        return block;
      }

      @Override
      public Runs merits(@Nullable TupleTest condition, boolean anyOrder) {
        return runs(new TupleCursor(block, condition, inAnyOrder), this, Integer.MAX_VALUE);
      }

      @Override
      public Runs summaries(@Nullable TupleTest condition, int firstSlot) {
        return runs(new TupleCursor(block, condition, inAnyOrder), scores, firstSlot);
      }

      @Override
      public void score(int[] tuple, int slot, int[] run, int count, double[] merits) {
        scores.score(tuple, slot, run, count, merits);
        // Negation is its own inverse.
        ranking.toRoundedScores(merits, count, simd());
      }
    };
  }

  @Override
  default String kernel() {
    return "none, since a function gives the scores";
  }

  @Override
  default Ranking ranking() {
    return Ranking.of(lowerIsBetter());
  }
}
