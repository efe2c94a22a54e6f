package io.icspark.internal.score;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.SymmetryCheck;
import io.icspark.internal.exec.TupleTest;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.MeritRange;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.search.PairTest;
import io.icspark.internal.search.Run;
import io.icspark.internal.search.Runs;
import io.icspark.internal.search.TopKHeaps;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What a reducer sees of a block: its selected tuples with their scores or merits, in the form that
 * suits it. It can be read once. This is the one place that applies a block's condition, the range
 * of scores and the check of symmetry.
 *
 * <p>A tuple that is wanted only once may come with its rows in any order. An undefined value is
 * NaN, and is left out if there is a range.
 */
public final class ScoredBlock {
  private final BlockScorer scorer;
  private final Block block;
  private final MeritRange range;
  private final Ranking ranking;
  private final @Nullable SymmetryCheck check;
  private final @Nullable TupleTest condition;
  private final @Nullable BlockKernel kernel;
  private final Kernel simd;

  public ScoredBlock(BlockScorer scorer, MeritRange range, @Nullable SymmetryCheck check) {
    this.scorer = scorer;
    this.range = range;
    this.check = check;
    block = scorer.block();
    ranking = range.ranking();
    simd = scorer.simd();
    condition = block.condition();
    // What a random condition draws must not depend on which tuples a threshold has ruled out.
    // And tuples are few once a condition has ruled out pairs of their rows, so those go first too.
    kernel =
        condition == null
                || (condition.isDeterministic()
                    && condition.parts().stream().allMatch(test -> test.pairSlots().isEmpty()))
            ? scorer.kernel()
            : null;
  }

  public Block block() {
    return block;
  }

  public Kernel simd() {
    return simd;
  }

  /** Whether another attempt of the task would find the very same tuples and scores. */
  public boolean isReproducible() {
    return kernel != null;
  }

  /** Whether a pair's two orders have the same score. */
  public boolean isSymmetric() {
    return kernel != null || !block.shape().ordered();
  }

  /** Whether each entry that is computed above the diagonal also stands for the one below it. */
  public boolean isMirrored() {
    return isSymmetric() && !block.shape().isAcross();
  }

  /** Null unless every pair of the tiles is selected, and the fused tile can score them. */
  public @Nullable FusedScores fused() {
    return kernel != null && condition == null && range.isUnbounded() && block.isWhole()
        ? kernel.fused()
        : null;
  }

  /** The reference's score for one of a run's tuples. */
  public double score(Run run, int index) {
    double[] merit = new double[1];
    scorer.score(run.tuple, run.slot, new int[] {run.rows[index]}, 1, merit);
    return ranking.scoreOfMerit(merit[0]);
  }

  /** For a reducer that will raise the threshold. */
  public Runs bestMerits() {
    return selected(kernel == null ? null : kernel.search(range));
  }

  public Runs merits() {
    return selected(
        kernel == null ? null : range.isUnbounded() ? kernel.all() : kernel.search(range));
  }

  /** The reference's scores. */
  public Runs scores() {
    Runs merits = merits();
    return () -> {
      Run run = merits.next();
      for (int i = 0; run != null && i < run.count; i++) {
        run.values[i] = ranking.scoreOfMerit(run.values[i]);
      }
      return run;
    };
  }

  /** Scores that may be off in their last digits, as a sum of them will be anyway. */
  public Runs roundedScores() {
    FusedScores fused = fused();
    if (fused != null) {
      return new SelectedRuns(
          block, fused.runs(fused.areas(0)), range, null, block.shape().ordered());
    }
    Runs merits = kernel != null && range.isUnbounded() ? selected(kernel.rounded()) : merits();
    return () -> {
      Run run = merits.next();
      if (run != null) {
        ranking.toRoundedScores(run.values, run.count, simd);
      }
      return run;
    };
  }

  /**
   * The same, where a run that varies in a slot from this one on may come as only its {@link
   * Run#summary}.
   */
  public Runs summaries(int firstSlot) {
    Runs runs =
        check == null && range.isUnbounded() ? scorer.summaries(condition, firstSlot) : null;
    return runs == null ? roundedScores() : runs;
  }

  /** Offers each pair to its rows' heaps, or if the pairs are ordered to its first row's. */
  public void offerTo(TopKHeaps heaps) {
    if (kernel != null) {
      kernel.offerTo(heaps, range, condition == null ? PairTest.ALL : allowedPartners(condition));
      return;
    }
    Runs merits = merits();
    boolean ordered = block.shape().ordered();
    for (Run run = merits.next(); run != null; run = merits.next()) {
      int shared = run.tuple[1 - run.slot];
      for (int i = 0; (!ordered || run.slot == 1) && i < run.count; i++) {
        heaps.offer(shared, run.rows[i], run.values[i]);
      }
      for (int i = 0; (!ordered || run.slot == 0) && i < run.count; i++) {
        heaps.offer(run.rows[i], shared, run.values[i]);
      }
    }
  }

  /**
   * Writes an area of the whole matrix as rounded scores, in row-major order, with {@link
   * Kernel#PADDING} to spare.
   */
  public void fill(Rectangle area, double[] scores) {
    boolean square = isMirrored() && area.isOnDiagonal();
    int width = area.width();
    FusedScores fused = fused();
    if (fused != null) {
      block.checkCancelled();
      fused.tile().store(area, (row, i) -> row.get(scores, i * width, width));
      return;
    }
    scorer.fill(area, square, scores);
    for (int i = 0; square && i < width; i++) {
      for (int j = 0; j < i; j++) {
        scores[i * width + j] = scores[j * width + i];
      }
    }
    ranking.toRoundedScores(scores, area.height() * width, simd);
    int[] columns = IntStream.range(area.columnFrom(), area.columnTo()).toArray();
    for (int row = area.rowFrom(); check != null && row < area.rowTo(); row++) {
      check.sample(block, this::scoreRun, new int[] {row, row}, 1, columns, width);
    }
  }

  /**
   * A kernel goes first, and the condition tests what it finds. Otherwise the condition guards the
   * score.
   */
  private Runs selected(@Nullable Runs subsets) {
    if (subsets != null) {
      return new SelectedRuns(block, subsets, range, condition, block.shape().ordered());
    }
    Runs tuples = scorer.merits(condition, check != null);
    Runs checked =
        () -> {
          Run run = tuples.next();
          if (run != null && check != null) {
            check.sample(block, this::scoreRun, run.tuple, run.slot, run.rows, run.count);
          }
          return run;
        };
    return new SelectedRuns(block, checked, range, null, false);
  }

  private void scoreRun(int[] tuple, int slot, int[] run, int count, double[] scores) {
    scorer.score(tuple, slot, run, count, scores);
    ranking.toRoundedScores(scores, count, simd);
  }

  private PairTest allowedPartners(TupleTest test) {
    int[] pair = new int[2];
    int[] second = new int[1];
    return (row, partner) -> {
      boolean asGiven = block.mayPrecede(row, partner);
      pair[0] = asGiven ? row : partner;
      second[0] = asGiven ? partner : row;
      return test.keep(pair, 1, second, 1) == 1;
    };
  }
}
