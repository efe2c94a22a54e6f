package io.icspark.internal.search;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.ScoreRange;
import io.icspark.internal.search.prune.Pruning;
import io.icspark.internal.search.prune.SortedPairs;
import io.icspark.internal.search.prune.TilesInReach;
import io.icspark.internal.search.sparse.PrefixSearch;
import io.icspark.internal.util.Iterators;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** The pairs that may be within a threshold, with the reference's scores. */
public final class ThresholdSearch implements ScoreBatches {
  /** A bar that rises from nothing is left to settle on so many pairs before a route is chosen. */
  private static final int SETTLING_PAIRS = 1 << 16;

  private final VectorPairs pairs;

  /** Minus one if the threshold asks for the worst pairs. The bar is on sign × merit. */
  private final double sign;

  private final ThresholdStrips unfiltered;
  private final List<PairCounter> counters = new ArrayList<>();
  private double bar;

  /** Finds the next batch, and returns false if there is none. Null until a route is chosen. */
  private @Nullable BooleanSupplier route;

  private int[] rows = new int[64];
  private int[] columns = new int[rows.length];
  private double[] sums = new double[rows.length];
  private double[] scores = new double[rows.length];
  private int found;

  public ThresholdSearch(VectorPairs pairs, Iterator<Rectangle> areas, ScoreRange threshold) {
    this.pairs = pairs;
    boolean distance = pairs.metric.lowerIsBetter();
    double least = pairs.metric.meritOfScore(distance ? threshold.high() : threshold.low(), -1);
    double most = pairs.metric.meritOfScore(distance ? threshold.low() : threshold.high(), 1);
    boolean wantsWorst =
        distance
            ? threshold.low() > 0 && threshold.high() == Double.POSITIVE_INFINITY
            : Double.isFinite(threshold.high()) && threshold.low() == Double.NEGATIVE_INFINITY;
    sign = wantsWorst ? -1 : 1;
    bar = wantsWorst ? -most : least;
    unfiltered = new ThresholdStrips(pairs, pairs.onSides(areas), sign, this::add);
    counters.add(pairs.counter);
  }

  @Override
  public boolean next() {
    found = 0;
    long covered = pairs.counter.covered();
    if (route == null
        && bar > Double.NEGATIVE_INFINITY
        && (covered == 0 || covered >= SETTLING_PAIRS)) {
      route = chooseRoute(unfiltered.rest());
    }
    if (route == null ? unfiltered.next(bar, false) : route.getAsBoolean()) {
      return true;
    }
    counters.forEach(PairCounter::finish);
    counters.clear();
    return false;
  }

  @Override
  public double[] scores() {
    return scores;
  }

  @Override
  public int to() {
    return found;
  }

  @Override
  public int row(int index, int slot) {
    return slot == 0 ? pairs.firstRow + rows[index] : pairs.firstColumn + columns[index];
  }

  @Override
  public double merit(int index) {
    return pairs.metric.merit(sums[index], pairs.rows[rows[index]], pairs.columns[columns[index]]);
  }

  @Override
  public void raiseBar(double merit) {
    bar = sign > 0 ? Math.max(bar, merit) : bar;
  }

  private BooleanSupplier chooseRoute(Iterator<Rectangle> areas) {
    Pruning pruning = pairs.routes.pruning();
    if (pruning == null || sign < 0) {
      return byStrips(areas);
    }
    List<Rectangle> listed = Iterators.toList(areas);
    Ownership ownership = pairs.ownership(listed);
    if (ownership != null) {
      SortedPairs sorted = pruning.sort(pairs, ownership, row -> bar);
      if (sorted != null) {
        return bySortedTiles(sorted);
      }
      if (PrefixSearch.applies(pairs, ownership, pruning)) {
        PrefixSearch search =
            new PrefixSearch(pairs, pairs.rows, pairs.columns, ownership, pairs.isDiagonal());
        if (search.relativeCost(row -> partners(row, (r, column, sum) -> {})) < 1
            || pruning.isForced()) {
          return byPrefixes(search, ownership);
        }
      }
    }
    return byStrips(listed.iterator());
  }

  private BooleanSupplier byStrips(Iterator<Rectangle> areas) {
    ThresholdStrips strips = new ThresholdStrips(pairs, areas, sign, this::add);
    return () -> strips.next(bar, true);
  }

  private BooleanSupplier bySortedTiles(SortedPairs sorted) {
    counters.add(sorted.pairs.counter);
    ThresholdStrips strips =
        new ThresholdStrips(
            sorted.pairs,
            TilesInReach.of(sorted, row -> bar, null),
            sign,
            (row, column, sum) -> {
              if (sorted.owns(row, column)) {
                int a = sorted.rows.order[row];
                int b = sorted.columns.order[column];
                boolean swapped = pairs.isDiagonal() && a > b;
                add(swapped ? b : a, swapped ? a : b, sum);
              }
            });
    return () -> strips.next(bar, pairs.length > NearestSearch.MAX_UNFILTERED_LENGTH);
  }

  private BooleanSupplier byPrefixes(PrefixSearch search, Ownership ownership) {
    PairCounter counter = pairs.counter.inProportion(ownership.pairs(), pairs.rows.length);
    counters.add(counter);
    return () -> {
      int row = (int) counter.covered();
      if (row == pairs.rows.length) {
        return false;
      }
      counter.score(search.search(row, partners(row, this::add)));
      counter.cover(1);
      return true;
    };
  }

  private PrefixSearch.Partners partners(int row, ThresholdStrips.Found sink) {
    return new PrefixSearch.Partners() {
      @Override
      public double bar() {
        return bar;
      }

      @Override
      public void offer(int column, double sum) {
        sink.add(row, column, sum);
      }
    };
  }

  private void add(int row, int column, double sum) {
    if (found == rows.length) {
      rows = Arrays.copyOf(rows, 2 * found);
      columns = Arrays.copyOf(columns, 2 * found);
      sums = Arrays.copyOf(sums, 2 * found);
      scores = Arrays.copyOf(scores, 2 * found);
    }
    rows[found] = row;
    columns[found] = column;
    sums[found] = sum;
    scores[found++] = pairs.metric.score(sum, pairs.rows[row], pairs.columns[column]);
  }
}
