package io.icspark.internal.search;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Each row's k best partners. Ties go to the partner that is first in {@code partnerOrder}. */
public final class TopKHeaps {
  private final int k;
  private final long[] partnerOrder;
  private final double[] bars;
  private final int[] sizes;

  /** For each row, k entries that form a heap with the worst partner first. */
  private double[] merits = {};

  private int[] partners = {};

  private @Nullable PairTest allowed;

  /**
   * Starts with no partners.
   *
   * @param bars for each row, a merit that k partners are known to reach; kept up to date
   */
  public TopKHeaps(int k, double[] bars, long[] partnerOrder) {
    this.k = Math.min(k, partnerOrder.length + 1);
    this.bars = bars;
    this.partnerOrder = partnerOrder;
    sizes = new int[bars.length];
  }

  /** Takes only the partners that pass a test, which none below the bar does. Call it first. */
  public void restrict(PairTest test, double bar) {
    allowed = test;
    Arrays.setAll(bars, row -> Math.max(bars[row], bar));
  }

  /** Whether the row may have this partner. Only then may the pair raise its bar. */
  boolean allows(int row, int partner) {
    return allowed == null || allowed.test(row, partner);
  }

  /** Returns whether the row's bar rose. An undefined merit is ignored. */
  public boolean offer(int row, int partner, double merit) {
    return wants(row, partner, merit) && allows(row, partner) && insert(row, partner, merit);
  }

  /** As {@link #offer}, for a partner that the row is known to allow. */
  boolean offerAllowed(int row, int partner, double merit) {
    return wants(row, partner, merit) && insert(row, partner, merit);
  }

  private boolean insert(int row, int partner, double merit) {
    int base = row * k;
    if (sizes[row] < k) {
      allocate();
      int entry = sizes[row]++;
      for (; entry > 0 && !beats(merit, partner, base + (entry - 1) / 2); entry = (entry - 1) / 2) {
        move(base + (entry - 1) / 2, base + entry);
      }
      set(base + entry, partner, merit);
    } else {
      replaceWorst(base, k, partner, merit);
    }
    if (sizes[row] < k || merits[base] <= bars[row]) {
      return false;
    }
    bars[row] = merits[base];
    return true;
  }

  public int rows() {
    return sizes.length;
  }

  public int size(int row) {
    return sizes[row];
  }

  /** Puts the row's partners best first. No more may be offered to it. */
  public void sort(int row) {
    int base = row * k;
    for (int last = sizes[row] - 1; last > 0; last--) {
      int partner = partners[base + last];
      double merit = merits[base + last];
      move(base, base + last);
      replaceWorst(base, last, partner, merit);
    }
  }

  public int partner(int row, int entry) {
    return partners[row * k + entry];
  }

  public double merit(int row, int entry) {
    return merits[row * k + entry];
  }

  /** Empty heaps with the same bars, for rows and partners that have been put in other orders. */
  TopKHeaps reordered(int[] rowOrder, int[] columnOrder) {
    TopKHeaps heaps =
        new TopKHeaps(k, Reorder.of(bars, rowOrder), Reorder.of(partnerOrder, columnOrder));
    heaps.allowed =
        allowed == null ? null : (row, partner) -> allows(rowOrder[row], columnOrder[partner]);
    return heaps;
  }

  /** Offers the owned pairs of heaps that came from {@link #reordered}. */
  void offerOwned(TopKHeaps reordered, int[] rowOrder, int[] columnOrder, Ownership ownership) {
    for (int row = 0; row < rowOrder.length; row++) {
      for (int entry = 0; entry < reordered.size(row); entry++) {
        int partner = columnOrder[reordered.partner(row, entry)];
        if (ownership.owns(rowOrder[row], partner)) {
          offerAllowed(rowOrder[row], partner, reordered.merit(row, entry));
        }
      }
    }
  }

  /** An empty heap with one row's bar, in which that is row 0. */
  TopKHeaps forOneRow(int row) {
    TopKHeaps heap = new TopKHeaps(k, new double[] {bars[row]}, partnerOrder);
    heap.allowed = (first, partner) -> allows(row, partner);
    return heap;
  }

  /** Whether the row would keep a partner of this merit. */
  boolean wants(int row, int partner, double merit) {
    return merit >= bars[row] && (sizes[row] < k || beats(merit, partner, row * k));
  }

  int capacity() {
    return k;
  }

  public double bar(int row) {
    return bars[row];
  }

  /** Not before the first offer, since a search may work on a reordered copy until its end. */
  private void allocate() {
    if (merits.length == 0) {
      merits = new double[Math.multiplyExact(bars.length, k)];
      partners = new int[merits.length];
    }
  }

  private void replaceWorst(int base, int size, int partner, double merit) {
    int entry = 0;
    for (int child = 1; child < size; child = 2 * entry + 1) {
      if (child + 1 < size
          && beats(merits[base + child], partners[base + child], base + child + 1)) {
        child++;
      }
      if (!beats(merit, partner, base + child)) {
        break;
      }
      move(base + child, base + entry);
      entry = child;
    }
    set(base + entry, partner, merit);
  }

  private boolean beats(double merit, int partner, int entry) {
    return merit > merits[entry]
        || (merit == merits[entry] && partnerOrder[partner] < partnerOrder[partners[entry]]);
  }

  private void move(int from, int to) {
    set(to, partners[from], merits[from]);
  }

  private void set(int entry, int partner, double merit) {
    partners[entry] = partner;
    merits[entry] = merit;
  }
}
