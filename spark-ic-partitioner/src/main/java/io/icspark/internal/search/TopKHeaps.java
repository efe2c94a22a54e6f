package io.icspark.internal.search;

import io.icspark.internal.metric.Ranking;
import org.jspecify.annotations.Nullable;

/** The k best partners of each of a block's first rows. Ties go to the smaller id. */
public final class TopKHeaps {
  final int k;

  /** For each row, a merit that k of its partners are known to reach. */
  final double[] thresholds;

  /** Whether there is memory for {@link CandidateLists}. */
  final boolean keepsCandidates;

  final Elsewhere elsewhere;

  private final long[] idOrder;
  private final int[] sizes;

  /** For each row, k entries that form a heap with the worst partner first. */
  private final double[] merits;

  private final int[] partners;
  private @Nullable Ownership ownership;
  private final @Nullable Filter filter;

  /**
   * Says which partners may be listed. One that it refuses at a merit of minus infinity is never
   * scored.
   */
  public interface Filter {
    boolean admits(int row, int partner, double merit);
  }

  /** What is known of the pairs that other blocks own. */
  public interface Elsewhere {
    /** A merit that k of a row's partners are known to reach. It may rise at any time. */
    double threshold(int row);

    /** Fills the array with lower bounds on the merits of a row's k best there, the kth first. */
    void lowerBounds(int row, double[] out);
  }

  /**
   * Takes the rows' starting thresholds, and a number for each of the block's rows that orders
   * their ids. A filter needs each merit at once.
   */
  public TopKHeaps(
      int k,
      double[] thresholds,
      long[] idOrder,
      boolean keepsCandidates,
      Elsewhere elsewhere,
      @Nullable Filter filter) {
    this.elsewhere = elsewhere;
    this.filter = filter;
    this.keepsCandidates = keepsCandidates && filter == null;
    this.k = Math.min(k, idOrder.length + 1);
    this.thresholds = thresholds;
    this.idOrder = idOrder;
    sizes = new int[thresholds.length];
    merits = new double[Math.multiplyExact(thresholds.length, this.k)];
    partners = new int[merits.length];
  }

  /** Empty heaps for one row, which is row 0 there. */
  TopKHeaps forOneRow(int row) {
    Filter all = filter;
    return new TopKHeaps(
        k,
        new double[] {thresholds[row]},
        idOrder,
        false,
        elsewhere,
        all == null ? null : (only, partner, merit) -> all.admits(row, partner, merit));
  }

  /** The heap that one row takes. */
  public static double bytesPerRow(int k, boolean keepsCandidates) {
    return (k + 1.0) * (Double.BYTES + Integer.BYTES)
        + (keepsCandidates ? (k + CandidateLists.capacity(k)) * Long.BYTES : 0);
  }

  public int rows() {
    return sizes.length;
  }

  public double threshold(int row) {
    return thresholds[row];
  }

  /** Whether the row has a heap, and would keep a partner of this merit. */
  boolean wants(int row, int partner, double merit) {
    return row < sizes.length
        && merit >= thresholds[row]
        && (sizes[row] < k || beats(merit, partner, row * k))
        && (filter == null || filter.admits(row, partner, Double.NEGATIVE_INFINITY));
  }

  /** An undefined merit is ignored. */
  public void offer(int row, int partner, double merit) {
    if (!wants(row, partner, merit) || (filter != null && !filter.admits(row, partner, merit))) {
      return;
    }
    int base = row * k;
    if (sizes[row] < k) {
      int entry = sizes[row]++;
      for (; entry > 0 && !beats(merit, partner, base + (entry - 1) / 2); entry = (entry - 1) / 2) {
        move(base + (entry - 1) / 2, base + entry);
      }
      set(base + entry, partner, merit);
    } else {
      replaceWorst(base, k, partner, merit);
    }
    if (sizes[row] == k && merits[base] > thresholds[row]) {
      thresholds[row] = merits[base];
    }
  }

  /** Another task lists the pairs that it owns, so they only serve to displace worse ones here. */
  void keepOnly(Ownership owned) {
    ownership = owned;
  }

  boolean owns(int row, int partner) {
    return ownership == null || ownership.owns(row, partner);
  }

  /** Puts the row's partners best first, and returns their number. No more may be offered to it. */
  public int finish(int row) {
    int base = row * k;
    for (int last = sizes[row] - 1; last > 0; last--) {
      int partner = partners[base + last];
      double merit = merits[base + last];
      move(base, base + last);
      replaceWorst(base, last, partner, merit);
    }
    int kept = base;
    for (int entry = base; entry < base + sizes[row]; entry++) {
      move(entry, kept);
      kept += owns(row, partners[entry]) ? 1 : 0;
    }
    return kept - base;
  }

  public int partner(int row, int entry) {
    return partners[row * k + entry];
  }

  public double merit(int row, int entry) {
    return merits[row * k + entry];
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
    return merit == merits[entry]
        ? Ranking.beats(merit, merit, Long.compare(idOrder[partner], idOrder[partners[entry]]))
        : merit > merits[entry];
  }

  private void move(int from, int to) {
    set(to, partners[from], merits[from]);
  }

  private void set(int entry, int partner, double merit) {
    partners[entry] = partner;
    merits[entry] = merit;
  }
}
