package io.icspark.internal.search;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.MeritRange;
import java.util.Arrays;
import java.util.Iterator;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Fills {@link TopKHeaps} with the partners that are within a range of merits and pass a test. */
public final class TopKSink implements Sink {
  private final Pairs pairs;
  private final TopKHeaps heaps;
  private final MeritRange range;
  private final PairTest allowed;
  private @Nullable CandidateLists candidates;
  private long hits;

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
    if (allowed.equals(PairTest.ALL) && range.isUnbounded() && heaps.keepsCandidates) {
      Stream.of(pairs.sides, pairs.sides.transposed())
          .distinct()
          .forEach(area -> startColumns(area, filter.get()));
    }
  }

  private void startColumns(Rectangle area, Filter filter) {
    int partners = heaps.k + (area.isOnDiagonal() ? 1 : 0);
    for (int from = area.columnFrom(); from < area.columnTo(); from += filter.width()) {
      int to = Math.min(area.columnTo(), from + filter.width());
      // Rows get their thresholds from other blocks in long runs, so one row speaks for a panel.
      if (threshold((from + to) / 2) == Double.NEGATIVE_INFINITY) {
        Rectangle panel = new Rectangle(area.rowFrom(), area.rowTo(), from, to);
        double[] reached = filter.reachedBy(partners, panel);
        for (int j = 0; j < reached.length; j++) {
          heaps.thresholds[from + j] = Math.max(heaps.thresholds[from + j], reached[j]);
        }
      }
    }
  }

  @Override
  public void take(int row, int column, double lower, double upper) {
    if (++hits > 2L * heaps.rows()) {
      // Other tasks may have raised some thresholds since. Asking costs less than these hits did.
      Arrays.setAll(
          heaps.thresholds, i -> Math.max(heaps.threshold(i), heaps.elsewhere.threshold(i)));
      hits = 0;
    }
    if (!heaps.owns(row, column)) {
      return; // It may be among the partners that are known from elsewhere, and must count once.
    }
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
