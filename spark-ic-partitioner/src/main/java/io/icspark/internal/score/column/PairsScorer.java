package io.icspark.internal.score.column;

import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.ScoreTile;
import io.icspark.internal.metric.MeritRange;
import io.icspark.internal.score.BlockKernel;
import io.icspark.internal.score.BlockScorer;
import io.icspark.internal.score.FusedScores;
import io.icspark.internal.search.PairTest;
import io.icspark.internal.search.Pairs;
import io.icspark.internal.search.Runs;
import io.icspark.internal.search.ThresholdSink;
import io.icspark.internal.search.TopKHeaps;
import io.icspark.internal.search.TopKSink;
import io.icspark.internal.util.Iterators;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** A block that a metric of pairs scores. */
public record PairsScorer(Block block, Pairs pairs) implements BlockScorer, BlockKernel {
  @Override
  public Kernel simd() {
    return pairs.options.kernel();
  }

  @Override
  public BlockKernel kernel() {
    return this;
  }

  @Override
  public void score(int[] tuple, int slot, int[] run, int count, double[] merits) {
    pairs.merits(tuple[1 - slot], run, count, merits);
  }

  @Override
  public void fill(Rectangle area, boolean upperHalf, double[] merits) {
    pairs.fill(area, upperHalf, merits);
  }

  @Override
  public Runs all() {
    return pairs.all(areas());
  }

  @Override
  public @Nullable FusedScores fused() {
    ScoreTile tile = pairs.tile();
    return tile == null ? null : new FusedScores(block, tile, this::areas);
  }

  @Override
  public Runs search(MeritRange range) {
    return new ThresholdSink(pairs, areas(), range);
  }

  @Override
  public void offerTo(TopKHeaps heaps, MeritRange range, PairTest allowed) {
    TopKSink.fill(pairs, areas(), heaps, range, allowed);
  }

  /** The tiles, with those side by side joined, since the kernel is faster on wide ones. */
  private Iterator<Rectangle> areas() {
    return Iterators.mapNonNull(
        Tile.joined(block.tiles()),
        t -> new Rectangle((int) t.from(0), (int) t.to(0), (int) t.from(1), (int) t.to(1)));
  }
}
