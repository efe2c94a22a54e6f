package io.icspark.internal.search;

import static io.icspark.internal.kernel.Kernel.PADDING;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.search.prune.KdOrderedPairs;
import io.icspark.internal.search.prune.Pruning;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.Iterator;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Gives a {@link Sink} every pair of some areas that reaches its thresholds. It goes row by row if
 * an index pays, and otherwise passes the areas through a {@link Filter}, in kd order if that pays.
 */
public final class Search {
  /**
   * A threshold that rises from nothing is left to settle on so many pairs before a route is
   * chosen.
   */
  private static final int SETTLING_PAIRS = 1 << 16;

  private static final int TRIAL_ROWS = 32;

  // From experiment: what these cost, in pairs that a filter rules out.
  private static final int RESCORING_COST = 96;
  private static final int SECOND_LOOK_COST = 5;
  private static final int COST_OF_PACKING_A_ROW = 200;

  /** Until its threshold has settled, a row may have this many times its partners scored. */
  private static final int EARLY_RESCORINGS = 4;

  /** From experiment: the candidates of so many rows stay in L2 while the columns go by. */
  private static final int BAND_ROWS = 1024;

  private final Pairs pairs;
  private final Sink sink;
  private final Deque<Rectangle> pending = new ArrayDeque<>();
  private final Filter.Hits hits = this::take;
  private Iterator<Rectangle> areas;
  private boolean routeChosen;

  private @Nullable RowIndex index;
  private int[] indexedRows = {};

  /** For each row of the areas, the block's row. Null if they are the same. */
  private int @Nullable [] order;

  private Iterator<Supplier<Filter>> filters;
  private @Nullable Filter filter;
  private double[] thresholds = {};

  /** The work that the current filter has saved. It is given up once this is negative. */
  private long credit;

  /** Progress goes by steps, which are rows or pairs, and ends at exactly the owned pairs. */
  private double pairsPerStep = 1;

  private long steps;
  private long reported;
  private long covered;

  public Search(Pairs pairs, Iterator<Rectangle> areas, Sink sink) {
    this.pairs = pairs;
    this.areas = areas;
    this.sink = sink;
    filters = pairs.filters(sink.sign()).iterator();
  }

  public void run() {
    while (step()) {
      // Each step gives the sink some pairs.
    }
  }

  /** Does a little of the search. Returns false at its end, and must not be called again. */
  public boolean step() {
    if (!routeChosen
        && (sink.partnersPerRow() > 0
            || sink.threshold(0) > Double.NEGATIVE_INFINITY
            || steps >= SETTLING_PAIRS)) {
      chooseRoute();
    }
    if (index != null && steps < indexedRows.length) {
      int row = indexedRows[(int) steps];
      index.search(row, sink.firstPartner(row), sink.partnersOf(row));
      advance(1);
    } else if (!pending.isEmpty() || areas.hasNext()) {
      visit(pending.isEmpty() ? areas.next() : pending.pop());
    } else {
      sink.finish(IntStream.range(0, pairs.sides.columnTo()).map(this::blockRow));
      pairs.progress.ruledOut(Math.max(0, covered - pairs.scored()));
      return false;
    }
    return true;
  }

  private void chooseRoute() {
    routeChosen = true;
    if (pairs.options.pruning() == null || sink.sign() < 0) {
      return;
    }
    areas.forEachRemaining(pending::add);
    Ownership ownership = Ownership.of(pending, pairs.sides.columnTo());
    if (ownership == null || ownership.pairs() == 0) {
      return;
    }
    RowIndex built = pairs.index(ownership, sink.firstPartner(pairs.sides.columnFrom()) == 0);
    int[] rows =
        built == null
            ? indexedRows
            : Arrays.stream(built.order()).filter(row -> partners(row, ownership) > 0).toArray();
    if (built != null && (pairs.options.pruning().forced || isWorthwhile(built, rows, ownership))) {
      index = built;
      indexedRows = rows;
      restart(ownership, rows.length);
      return;
    }
    KdOrderedPairs ordered = pairs.inKdOrder(ownership, sink);
    if (ordered == null) {
      sink.start(this::currentFilter);
    } else if (pairs.options.pruning().forced || ordered.isWorthwhile()) {
      order = ordered.order();
      areas = ordered.areasInReach(this::advance);
      filters = ordered.filters().iterator();
      filter = null;
      restart(ownership, pairs.sides.pairsAboveDiagonal());
    } else {
      filters = ordered.filtersInBlockOrder().iterator();
      filter = null;
    }
  }

  /**
   * In place of the pending areas, there will be so many steps, which also meet other tasks' pairs.
   */
  private void restart(Ownership ownership, long newSteps) {
    pending.clear();
    if (ownership.pairs() < pairs.sides.pairsAboveDiagonal()) {
      sink.keepOnly(ownership);
    }
    pairsPerStep = (double) ownership.pairs() / (double) newSteps;
    steps = 0;
    reported = 0;
  }

  private int partners(int row, Ownership ownership) {
    return ownership.to(row) - Math.max(ownership.from(row), sink.firstPartner(row));
  }

  private boolean isWorthwhile(RowIndex built, int[] rows, Ownership ownership) {
    double with = 0;
    double without = 0;
    double visits = 0;
    for (int i : Pruning.spread(rows.length, TRIAL_ROWS, 0.5)) {
      with += (double) built.search(rows[i], sink.firstPartner(rows[i]), sink.trial(rows[i]));
      without += built.costWithout(rows[i], partners(rows[i], ownership));
      visits += partners(rows[i], ownership);
    }
    // A filter meets each owned pair only once.
    return with / TRIAL_ROWS * rows.length < without / visits * (double) ownership.pairs();
  }

  private void visit(Rectangle area) {
    long count = area.pairsAboveDiagonal();
    if (count == 0 || area.isSmall()) {
      // Packing the rows would be wasted if every area is small, as a sample's are.
      for (int row = area.rowFrom(); count > 0 && row < area.rowTo(); row++) {
        for (int column = Math.max(row + 1, area.columnFrom());
            column < area.columnTo();
            column++) {
          double merit = sink.sign() * pairs.merit(blockRow(row), blockRow(column));
          take(row, column, merit, merit);
        }
      }
    } else if (!split(area, currentFilter())) {
      for (int row = area.rowFrom(); row < area.rowTo(); row++) {
        thresholds[row] = sink.threshold(blockRow(row));
      }
      for (int column = area.columnFrom(); column < area.columnTo(); column++) {
        thresholds[column] = sink.threshold(blockRow(column));
      }
      long before = pairs.rescorings();
      int secondLooks = currentFilter().list(area, thresholds, hits);
      credit +=
          count
              - (long) secondLooks * SECOND_LOOK_COST
              - (pairs.rescorings() - before) * RESCORING_COST;
      filter = credit < 0 && filters.hasNext() ? null : filter;
    } else {
      return;
    }
    advance(count);
  }

  private Filter currentFilter() {
    if (filter == null) {
      filter = filters.next().get();
      int rows = pairs.sides.columnTo();
      thresholds = new double[rows + 2 * PADDING];
      credit =
          (rows + 1000L)
              * (COST_OF_PACKING_A_ROW
                  + (long) sink.partnersPerRow() * EARLY_RESCORINGS * RESCORING_COST);
    }
    return filter;
  }

  /**
   * Halves an area that is too large. Without a threshold every pair is a hit, so such rows start
   * small.
   */
  private boolean split(Rectangle area, Filter limits) {
    boolean coldRow = sink.threshold(blockRow(area.rowFrom())) == Double.NEGATIVE_INFINITY;
    boolean coldColumn = sink.threshold(blockRow(area.columnFrom())) == Double.NEGATIVE_INFINITY;
    if (coldRow && area.isOnDiagonal() && area.height() > 4 * Kernel.STRIP) {
      // Each row's partners then only double before its threshold is read again.
      int middle = (area.rowFrom() + area.rowTo()) >>> 1;
      pending.push(new Rectangle(area.rowFrom(), middle, middle, area.rowTo()));
      pending.push(new Rectangle(middle, area.rowTo(), middle, area.rowTo()));
      pending.push(new Rectangle(area.rowFrom(), middle, area.rowFrom(), middle));
      return true;
    }
    return splitRows(area, BAND_ROWS)
        || splitColumns(area, limits.width())
        || splitRows(area, limits.height())
        || (coldColumn && splitRows(area, 2 * Kernel.STRIP))
        || (coldRow && splitColumns(area, PADDING));
  }

  private boolean splitRows(Rectangle area, int unit) {
    int middle = middle(area.rowFrom(), area.rowTo(), unit);
    if (middle > area.rowFrom()) {
      pending.push(new Rectangle(middle, area.rowTo(), area.columnFrom(), area.columnTo()));
      pending.push(new Rectangle(area.rowFrom(), middle, area.columnFrom(), area.columnTo()));
    }
    return middle > area.rowFrom();
  }

  private boolean splitColumns(Rectangle area, int unit) {
    int middle = middle(area.columnFrom(), area.columnTo(), unit);
    if (middle > area.columnFrom()) {
      pending.push(new Rectangle(area.rowFrom(), area.rowTo(), middle, area.columnTo()));
      pending.push(new Rectangle(area.rowFrom(), area.rowTo(), area.columnFrom(), middle));
    }
    return middle > area.columnFrom();
  }

  /**
   * The multiple of the unit in the middle of a range, or its start if it is no longer than that.
   */
  private static int middle(int from, int to, int unit) {
    return to - from <= unit ? from : (from / unit + (to - 1) / unit + 1) / 2 * unit;
  }

  private int blockRow(int row) {
    return order == null ? row : order[row];
  }

  private void take(int row, int column, double lower, double upper) {
    sink.take(blockRow(row), blockRow(column), lower, upper);
  }

  private void advance(long more) {
    steps += more;
    long due = Math.round((double) steps * pairsPerStep);
    pairs.progress.accept(due - reported);
    covered += due - reported;
    reported = due;
  }
}
