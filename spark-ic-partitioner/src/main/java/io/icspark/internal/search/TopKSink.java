package io.icspark.internal.search;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.MeritRange;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Fills {@link TopKHeaps} with the partners that are within a range of merits and pass a test. */
public final class TopKSink implements Sink {
  private final Pairs pairs;
  private final TopKHeaps heaps;
  private final MeritRange range;
  private final PairTest allowed;
  private @Nullable CandidateLists candidates;

  private TopKSink(Pairs pairs, TopKHeaps heaps, MeritRange range, PairTest allowed) {
    this.pairs = pairs;
    this.heaps = heaps;
    this.range = range;
    this.allowed = allowed;
  }

  /** A partner may be left out because k better ones lie outside the areas. */
  public static void fill(
      Pairs pairs, Iterator<Rectangle> areas, TopKHeaps heaps, MeritRange range, PairTest allowed) {
    Arrays.setAll(heaps.thresholds, row -> Math.max(heaps.threshold(row), range.least));
    new Search(pairs, areas, new TopKSink(pairs, heaps, range, allowed)).run();
  }

  @Override
  public double threshold(int row) {
    return row < heaps.rows() ? heaps.threshold(row) : Double.POSITIVE_INFINITY;
  }

  @Override
  public int firstPartner(int row) {
    return row < heaps.rows() ? 0 : Integer.MAX_VALUE;
  }

  @Override
  public int partnersPerRow() {
    return heaps.k;
  }

  @Override
  public void keepOnly(Ownership ownership) {
    heaps.keepOnly(ownership);
  }

  /**
   * Most hits would come while thresholds are low, so rows that have none get one from a sample.
   */
  @Override
  public void start(Supplier<Filter> filter) {
    boolean anyPartner =
        allowed.equals(PairTest.ALL) && range.isUnbounded() && heaps.keepsCandidates;
    for (Rectangle area : List.of(pairs.sides, pairs.sides.transposed())) {
      if (anyPartner && threshold(area.columnFrom()) == Double.NEGATIVE_INFINITY) {
        double[] reached = filter.get().reachedBy(heaps.k + (area.isOnDiagonal() ? 1 : 0), area);
        for (int j = 0, row = area.columnFrom(); j < reached.length; j++, row++) {
          heaps.thresholds[row] = Math.max(heaps.thresholds[row], reached[j]);
        }
      }
    }
  }

  @Override
  public void take(int row, int column, double lower, double upper) {
    // A duplicate's upper bound is its merit, so one that would lose the tie is never scored.
    boolean forRow = heaps.wants(row, column, upper) && allowed.test(row, column);
    boolean forColumn = heaps.wants(column, row, upper) && allowed.test(column, row);
    if (!forRow && !forColumn) {
      return;
    }
    boolean deferred = heaps.keepsCandidates && lower < upper && range.surelyAdmits(lower, upper);
    double merit = deferred || lower == upper ? lower : pairs.merit(row, column);
    if (deferred || range.admits(merit)) {
      if (forRow) {
        add(row, column, merit, deferred ? upper : merit);
      }
      if (forColumn) {
        add(column, row, merit, deferred ? upper : merit);
      }
    }
  }

  private void add(int row, int partner, double lower, double upper) {
    if (lower == upper) {
      heaps.offer(row, partner, lower);
    } else {
      candidates = candidates == null ? new CandidateLists(pairs, heaps) : candidates;
      candidates.add(row, partner, lower, upper);
    }
  }

  @Override
  public Partners partnersOf(int row) {
    return partners(row, heaps, row);
  }

  @Override
  public Partners trial(int row) {
    return partners(row, heaps.forOneRow(row), 0);
  }

  private Partners partners(int row, TopKHeaps lists, int list) {
    return new Partners(
        () -> lists.threshold(list),
        (partner, merit) -> {
          if (range.admits(merit)
              && lists.wants(list, partner, merit)
              && allowed.test(row, partner)) {
            lists.offer(list, partner, merit);
          }
        });
  }

  @Override
  public void finish(IntStream rows) {
    if (candidates != null) {
      rows.filter(row -> row < heaps.rows()).forEach(candidates::rescore);
    }
  }
}
