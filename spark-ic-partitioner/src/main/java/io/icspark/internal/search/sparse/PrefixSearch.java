package io.icspark.internal.search.sparse;

import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.Ownership;
import io.icspark.internal.search.VectorPairs;
import io.icspark.internal.search.prune.Pruning;
import java.util.Arrays;
import java.util.function.IntFunction;

/**
 * Finds a sparse row's partners that reach a bar, without visiting the other columns.
 *
 * <p>It reads the {@link InvertedLists} of the row's dimensions from the rarest on. Once the values
 * that are left could not reach the bar by themselves, no new column can, and the long lists of the
 * common dimensions go unread. A column that was met is scored by the reference only if its sum so
 * far, plus the product of the two rows' remaining norms, reaches the bar. This is the prefix
 * filter, with the bounds of L2AP (Anastasiu and Karypis, ICDE 2014).
 */
public final class PrefixSearch {
  private static final int SAMPLE_ROWS = 32;

  // From experiment: costs in units of one pair of the exact route.
  private static final int INDEXING_COST = 60;
  private static final int ENTRY_COST = 2;
  private static final int BOUND_COST = 4;
  private static final int MERGE_COST_PER_VALUE = 5;

  private final VectorMetric metric;
  private final Vector[] rows;
  private final Vector[] columns;
  private final Ownership ownership;

  /** Whether each pair is to be found once, although the rows are the columns. */
  private final boolean aboveDiagonal;

  private final InvertedLists lists;
  private final InvertedLists.Ranked ranked;

  /** For a column that the row has met: its sum so far, or NaN once scored, and its later norm. */
  private final double[] partials;

  private final boolean[] isMet;
  private final int[] met;
  private int metCount;
  private long cost;
  private long scored;

  /** Takes one row's partners. */
  public interface Partners {
    double bar();

    /** Takes a pair's exact sum, whose merit may be below the bar. */
    void offer(int column, double sum);
  }

  /** Whether the metric has the bound, and the block is large enough to repay the lists. */
  public static boolean applies(VectorPairs pairs, Ownership ownership, Pruning pruning) {
    return pairs.sparse
        && !pairs.extremes
        && !pairs.centred
        && ownership.pairs() > (pruning.isForced() ? 0 : INDEXING_COST * pairs.values)
        && pairs.metric.bestMerit(pairs.rows[0], 0, 0) != Double.POSITIVE_INFINITY;
  }

  public PrefixSearch(
      VectorPairs pairs,
      Vector[] rows,
      Vector[] columns,
      Ownership ownership,
      boolean aboveDiagonal) {
    this.rows = rows;
    this.columns = columns;
    this.ownership = ownership;
    this.aboveDiagonal = aboveDiagonal;
    metric = pairs.metric;
    ranked = new InvertedLists.Ranked(pairs.mostValues);
    double squares = Arrays.stream(rows).mapToDouble(Vector::squares).max().orElse(0);
    lists = new InvertedLists(metric, columns, Math.sqrt(squares), ranked);
    partials = new double[2 * columns.length];
    isMet = new boolean[columns.length];
    met = new int[columns.length];
  }

  /** Searches for a sample of rows, and gives its cost over that of the exact route on them. */
  public double relativeCost(IntFunction<Partners> trial) {
    double exact = 1;
    cost = 0;
    for (int row : Pruning.spread(rows.length, SAMPLE_ROWS, 0.5)) {
      search(row, trial.apply(row));
      double share = (double) Math.max(0, ownership.to(row) - from(row)) / columns.length;
      exact += share * (double) (columns.length + entries());
    }
    return (double) cost / exact;
  }

  /** Offers every owned partner that reaches the bar, and returns how many pairs it scored. */
  public long search(int row, Partners partners) {
    int from = from(row);
    int to = ownership.to(row);
    if (from >= to) {
      return 0;
    }
    scored = 0;
    lists.rank(rows[row], ranked);
    long unread = entries();
    int next = 0;
    for (; next < ranked.size; next++) {
      int length = lists.length(ranked.lists[next]);
      if (length > BOUND_COST * metCount) {
        // Scoring the best so far may raise the bar enough to spare this long list.
        scoreMet(row, 0, partners);
      }
      boolean open = isOpen(row, next, partners);
      // Short lists are still read, since they tighten the bounds for less than a rescoring costs.
      if (!open && unread > (long) BOUND_COST * metCount) {
        break;
      }
      read(next, from, to, open ? partners.bar() : Double.POSITIVE_INFINITY);
      unread -= length;
    }
    scoreMet(row, ranked.norms[next], partners);
    if (isOpen(row, ranked.size, partners)) {
      offerDisjoint(row, from, to, partners);
    }
    for (; metCount > 0; metCount--) {
      isMet[met[metCount - 1]] = false;
    }
    return scored;
  }

  private int from(int row) {
    return aboveDiagonal ? Math.max(row + 1, ownership.from(row)) : ownership.from(row);
  }

  private long entries() {
    long entries = 0;
    for (int i = 0; i < ranked.size; i++) {
      entries += lists.length(ranked.lists[i]);
    }
    return entries;
  }

  /** Whether a column could reach the bar that shares none of the row's dimensions before this. */
  private boolean isOpen(int row, int next, Partners partners) {
    return metric.bestMerit(rows[row], ranked.norms[next], lists.largestNorm) >= partners.bar();
  }

  /** Adds to the sums of the columns that were met, and meets those that could reach the bar. */
  private void read(int index, int from, int to, double bar) {
    double value = ranked.values[index];
    int first = lists.firstEntry(ranked.lists[index], from);
    int end = lists.firstEntry(ranked.lists[index], to);
    for (int entry = first; entry < end; entry++) {
      int column = lists.columns[entry];
      if (!isMet[column]) {
        if (!(lists.reaches[entry] >= bar)) {
          continue;
        }
        isMet[column] = true;
        met[metCount++] = column;
        partials[2 * column] = 0;
      }
      partials[2 * column] += value * lists.values[entry];
      partials[2 * column + 1] = lists.laterNorms[entry];
    }
    cost += (long) ENTRY_COST * (end - first);
  }

  /** Scores the columns that reach the bar if the row's unread values have this norm. */
  private void scoreMet(int row, double unreadNorm, Partners partners) {
    Vector x = rows[row];
    // The sums so far were added in another order than the reference's.
    double rounding = (ranked.size + 16) * 0x1p-50 * ranked.norms[0] * lists.largestNorm;
    double bar = partners.bar();
    for (int i = 0; i < metCount; i++) {
      int column = met[i];
      double most = partials[2 * column] + unreadNorm * partials[2 * column + 1] + rounding;
      if (metric.merit(most, x, columns[column]) >= bar && ownership.owns(row, column)) {
        partials[2 * column] = Double.NaN;
        partners.offer(column, Sum.PRODUCTS.of(x, columns[column]));
        bar = partners.bar();
        scored++;
        cost += MERGE_COST_PER_VALUE * ((long) ranked.size + columns[column].values().length);
      }
    }
    cost += (long) BOUND_COST * metCount;
  }

  /** A bar of zero or less is also reached by columns that share no dimension with the row. */
  private void offerDisjoint(int row, int from, int to, Partners partners) {
    for (int column = from; column < to; column++) {
      if (!isMet[column] && ownership.owns(row, column)) {
        partners.offer(column, 0);
        scored++;
      }
    }
    cost += (long) BOUND_COST * (to - from);
  }
}
