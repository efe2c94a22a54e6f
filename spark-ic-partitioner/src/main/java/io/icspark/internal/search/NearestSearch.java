package io.icspark.internal.search;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.search.prune.Pruning;
import io.icspark.internal.search.prune.SortedPairs;
import io.icspark.internal.search.prune.TilesInReach;
import io.icspark.internal.search.sparse.PrefixSearch;
import io.icspark.internal.util.Iterators;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Finds each row's and each column's best partners in some areas, by the route that suits them. */
public final class NearestSearch {
  /**
   * In so few dimensions, most pairs of a tile in reach are near, and a prefilter only adds work.
   */
  static final int MAX_UNFILTERED_LENGTH = 8;

  private final VectorPairs pairs;
  private final TopKHeaps rowHeaps;
  private final @Nullable TopKHeaps columnHeaps;

  /**
   * Prepares a search that fills the given heaps, which are empty.
   *
   * @param columnHeaps the same object as rowHeaps on a diagonal; null if columns want no partners
   */
  public NearestSearch(VectorPairs pairs, TopKHeaps rowHeaps, @Nullable TopKHeaps columnHeaps) {
    this.pairs = pairs;
    this.rowHeaps = rowHeaps;
    this.columnHeaps = columnHeaps;
  }

  /** With pruning, a partner may be left out because k better ones lie outside the areas. */
  public void run(Iterator<Rectangle> areas) {
    Iterator<Rectangle> left = pairs.onSides(areas);
    Pruning pruning = pairs.routes.pruning();
    if (pruning != null) {
      List<Rectangle> listed = Iterators.toList(left);
      Ownership ownership = pairs.ownership(listed);
      if (ownership != null
          && (searchSorted(pruning, ownership) || searchPrefixes(pruning, ownership))) {
        return;
      }
      left = listed.iterator();
    }
    new NearestStrips(pairs, rowHeaps, columnHeaps).run(left, true);
    pairs.counter.finish();
  }

  /**
   * A row's k best among all the block's rows include those of its k best overall that this task
   * owns. So pairs that it does not own may raise the bars, and are dropped only at the end.
   */
  private boolean searchSorted(Pruning pruning, Ownership ownership) {
    SortedPairs sorted = pruning.sort(pairs, ownership, rowHeaps::bar);
    if (sorted == null) {
      return false;
    }
    int[] rowOrder = sorted.rows.order;
    int[] columnOrder = sorted.columns.order;
    TopKHeaps rows = rowHeaps.reordered(rowOrder, columnOrder);
    TopKHeaps columns =
        columnHeaps == rowHeaps
            ? rows
            : columnHeaps == null ? null : columnHeaps.reordered(columnOrder, rowOrder);
    NearestStrips strips = new NearestStrips(sorted.pairs, rows, columns);
    strips.run(
        TilesInReach.of(sorted, strips::rowBar, columns == null ? null : strips::columnBar),
        pairs.length > MAX_UNFILTERED_LENGTH);
    sorted.pairs.counter.finish();
    rowHeaps.offerOwned(rows, rowOrder, columnOrder, ownership);
    if (columnHeaps != null && columns != null && columns != rows) {
      columnHeaps.offerOwned(columns, columnOrder, rowOrder, ownership.transposed());
    }
    return true;
  }

  /** Each row goes by its own bar, so a pair is looked at from both its ends. */
  private boolean searchPrefixes(Pruning pruning, Ownership ownership) {
    if (!PrefixSearch.applies(pairs, ownership, pruning)) {
      return false;
    }
    PrefixSearch ofRows = new PrefixSearch(pairs, pairs.rows, pairs.columns, ownership, false);
    double cost =
        ofRows.relativeCost(
            row -> partners(pairs.rows[row], pairs.columns, rowHeaps.forOneRow(row), 0));
    if (!pruning.isForced() && cost * (columnHeaps == null ? 1 : 2) > 1) {
      return false;
    }
    TopKHeaps separate = columnHeaps == rowHeaps ? null : columnHeaps;
    PairCounter counter =
        pairs.counter.inProportion(
            ownership.pairs(), pairs.rows.length + (separate == null ? 0L : pairs.columns.length));
    searchEachRow(ofRows, pairs.rows, pairs.columns, rowHeaps, counter);
    if (separate != null) {
      PrefixSearch ofColumns =
          new PrefixSearch(pairs, pairs.columns, pairs.rows, ownership.transposed(), false);
      searchEachRow(ofColumns, pairs.columns, pairs.rows, separate, counter);
    }
    counter.finish();
    return true;
  }

  private void searchEachRow(
      PrefixSearch search, Vector[] own, Vector[] others, TopKHeaps heaps, PairCounter counter) {
    for (int row = 0; row < own.length; row++) {
      counter.score(search.search(row, partners(own[row], others, heaps, row)));
      counter.cover(1);
    }
  }

  private PrefixSearch.Partners partners(Vector own, Vector[] others, TopKHeaps heaps, int row) {
    return new PrefixSearch.Partners() {
      @Override
      public double bar() {
        return heaps.bar(row);
      }

      @Override
      public void offer(int column, double sum) {
        heaps.offer(row, column, pairs.metric.merit(sum, own, others[column]));
      }
    };
  }
}
