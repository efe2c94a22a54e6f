package io.icspark.internal.score.column;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.design.Tile;
import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.DenseSums;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.MeritRange;
import io.icspark.internal.metric.tuple.TupleScorer;
import io.icspark.internal.score.BlockKernel;
import io.icspark.internal.score.BlockScorer;
import io.icspark.internal.search.PairTest;
import io.icspark.internal.search.Run;
import io.icspark.internal.search.Runs;
import io.icspark.internal.search.TopKHeaps;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.Iterator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * A block that a metric of three or more rows scores. Its tiles go by as <em>slabs</em>: a prefix
 * of rows, with an area for the last two.
 */
record TuplesScorer(Block block, TupleScorer scorer, Kernel simd)
    implements BlockScorer, BlockKernel {
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Slab(int[] prefix, Rectangle area) {}

  @Override
  public BlockKernel kernel() {
    return this;
  }

  @Override
  public void score(int[] tuple, int slot, int[] run, int count, double[] merits) {
    int[] rows = tuple.clone();
    for (int i = 0; i < count; i++) {
      rows[slot] = run[i];
      merits[i] = scorer.score(rows);
    }
    block.checkCancelled();
  }

  @Override
  public Runs all() {
    return Runs.of(Iterators.flatMap(slabs(scorer.side()), slab -> runs(slab, null)));
  }

  @Override
  public Runs rounded() {
    return Runs.of(
        Iterators.flatMap(
            slabs(DenseSums.HEIGHT),
            slab ->
                runs(
                    slab,
                    slab.area().isSmall() ? null : scorer.rounded(slab.prefix(), slab.area()))));
  }

  @Override
  public Runs search(MeritRange range) {
    return new Search(range.least);
  }

  @Override
  public void offerTo(TopKHeaps heaps, MeritRange range, PairTest allowed) {
    throw new IllegalStateException("Only pairs have neighbours");
  }

  /** The columns change least often, so that they stay packed. */
  private Iterator<Slab> slabs(int height) {
    int last = block.shape().size() - 1;
    return Iterators.flatMap(
        Iterators.flatMap(block.tiles(), tile -> parts(tile, last, scorer.side())),
        tile -> {
          long[] from = LongStream.range(0, last - 1).map(slot -> tile.from((int) slot)).toArray();
          long[] to = LongStream.range(0, last - 1).map(slot -> tile.to((int) slot)).toArray();
          return Iterators.flatMap(
              requireNonNull(Tile.of(from, to)).tuples(),
              prefix -> {
                int[] rows = Arrays.stream(prefix).mapToInt(row -> (int) row).toArray();
                return Iterators.mapNonNull(
                    parts(
                        requireNonNull(tile.narrow(last - 1, prefix[last - 2] + 1, Long.MAX_VALUE)),
                        last - 1,
                        height),
                    part -> {
                      Rectangle area =
                          new Rectangle(
                              (int) part.from(last - 1),
                              (int) part.to(last - 1),
                              (int) part.from(last),
                              (int) part.to(last));
                      block.progress().accept(area.pairsAboveDiagonal());
                      return new Slab(rows, area);
                    });
              });
        });
  }

  private static Iterator<Tile> parts(Tile tile, int slot, int length) {
    return Iterators.mapNonNull(
        tile.range(slot).parts(length), part -> tile.narrow(slot, part.from(), part.to()));
  }

  private Run newRun(Slab slab) {
    Run run = new Run(slab.prefix().length + 2);
    System.arraycopy(slab.prefix(), 0, run.tuple, 0, slab.prefix().length);
    run.slot = run.tuple.length - 1;
    return run;
  }

  /** Takes the scores, or null for the reference's. */
  private Iterator<Run> runs(Slab slab, @Nullable DenseSums given) {
    Run run = newRun(slab);
    Rectangle area = slab.area();
    int[] columns = IntStream.range(area.columnFrom(), area.columnTo()).toArray();
    return Iterators.mapNonNull(
        Iterators.range(area.rowFrom(), area.rowTo()),
        row -> {
          int from = Math.max(area.columnFrom(), row + 1);
          run.tuple[run.slot - 1] = row;
          run.resize(area.columnTo() - from);
          System.arraycopy(columns, from - area.columnFrom(), run.rows, 0, run.count);
          if (given == null) {
            score(run.tuple, run.slot, run.rows, run.count, run.values);
          } else {
            System.arraycopy(given.of(row), from - given.firstColumn(), run.values, 0, run.count);
          }
          return run;
        });
  }

  /**
   * Gives the reference each candidate whose bound still reaches the threshold when its turn comes.
   */
  private final class Search implements Runs, TupleScorer.Candidates {
    private final Iterator<Run> runs = Iterators.flatMap(slabs(scorer.side()), this::search);
    private double threshold;
    private int[] pairs = new int[128];
    private double[] bounds = new double[pairs.length / 2];
    private int count;

    Search(double threshold) {
      this.threshold = threshold;
    }

    @Override
    public @Nullable Run next() {
      return runs.hasNext() ? runs.next() : null;
    }

    @Override
    public void raiseThreshold(double merit) {
      threshold = Math.max(threshold, merit);
    }

    @Override
    public void take(int row, int column, double bound) {
      if (count == bounds.length) {
        pairs = Arrays.copyOf(pairs, 4 * count);
        bounds = Arrays.copyOf(bounds, 2 * count);
      }
      pairs[2 * count] = row;
      pairs[2 * count + 1] = column;
      bounds[count++] = bound;
    }

    private Iterator<Run> search(Slab slab) {
      count = 0;
      if (slab.area().isSmall() || !scorer.list(slab.prefix(), slab.area(), threshold, this)) {
        return runs(slab, null);
      }
      block.progress().ruledOut(slab.area().pairsAboveDiagonal() - count);
      Run run = newRun(slab);
      return Iterators.mapNonNull(
          Iterators.range(0, count),
          i -> {
            if (!(bounds[i] >= threshold)) {
              return null;
            }
            run.resize(1);
            run.tuple[run.slot - 1] = pairs[2 * i];
            run.rows[0] = pairs[2 * i + 1];
            score(run.tuple, run.slot, run.rows, 1, run.values);
            return run;
          });
    }
  }
}
