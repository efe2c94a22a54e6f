package io.icspark.internal.search;

import io.icspark.internal.util.Sorted;
import java.util.Arrays;

/**
 * For each row, the partners that a {@link Filter} cannot rule out of its k best.
 *
 * <p>Most early candidates are displaced by better ones, so only their bounds are kept. The
 * reference scores those that remain at the end, or that fill a list.
 */
final class CandidateLists {
  /** So many are scored at once. */
  private static final int BATCH = 4;

  private final Pairs pairs;
  private final TopKHeaps topK;
  private final int k;
  private final int capacity;

  /**
   * For each row, the k highest lower bounds of its partners, here or in other blocks, as a heap
   * with the least first.
   */
  private final long[] lowerBounds;

  private final int[] sizes;

  /**
   * For each row, its candidates. Each is an upper bound whose lowest bits give way to the partner.
   */
  private final long[] entries;

  private final long partnerBits;
  private final int[] batch = new int[BATCH];
  private final double[] merits = new double[BATCH];

  CandidateLists(Pairs pairs, TopKHeaps topK) {
    this.pairs = pairs;
    this.topK = topK;
    k = topK.k;
    capacity = capacity(k);
    lowerBounds = new long[topK.rows() * k];
    // A small block has a smaller k. It can only displace the worst of the known partners.
    double[] known = new double[k];
    for (int row = 0; row < topK.rows(); row++) {
      topK.elsewhere.lowerBounds(row, known);
      for (int i = 0; i < k; i++) {
        lowerBounds[row * k + i] = sortable(known[i]);
      }
    }
    sizes = new int[topK.rows()];
    entries = new long[Math.multiplyExact(topK.rows(), capacity)];
    partnerBits = -1L >>> Long.numberOfLeadingZeros(pairs.sides.columnTo());
  }

  /** From experiment. */
  static int capacity(int k) {
    return 2 * k + 20;
  }

  void add(int row, int partner, double lower, double upper) {
    if (lower > topK.threshold(row)) {
      raise(row, sortable(lower));
    }
    if (sizes[row] == capacity && prune(row) > capacity - capacity / 4) {
      rescore(row);
    }
    entries[row * capacity + sizes[row]++] = (sortable(upper) & ~partnerBits) | partner;
  }

  /** Goes from the highest bound down, since exact merits raise the threshold. */
  void rescore(int row) {
    int base = row * capacity;
    int end = base + prune(row);
    boolean sorted = sizes[row] > k + BATCH;
    if (sorted) {
      Arrays.sort(entries, base, end);
    }
    while (end > base && (!sorted || entries[end - 1] >= leastEntry(row))) {
      int count = Math.min(BATCH, end - base);
      for (int i = 0; i < count; i++) {
        batch[i] = (int) (entries[--end] & partnerBits);
      }
      pairs.merits(row, batch, count, merits);
      for (int i = 0; i < count; i++) {
        topK.offer(row, batch[i], merits[i]);
      }
    }
    sizes[row] = 0;
  }

  private void raise(int row, long lower) {
    int base = row * k;
    int entry = 0;
    for (int child = 1; child < k; child = 2 * entry + 1) {
      child += isBelow(lowerBounds[base + Math.min(child + 1, k - 1)], lowerBounds[base + child]);
      if (lowerBounds[base + child] >= lower) {
        break;
      }
      lowerBounds[base + entry] = lowerBounds[base + child];
      entry = child;
    }
    lowerBounds[base + entry] = lower;

    topK.thresholds[row] =
        Math.max(topK.thresholds[row], Double.longBitsToDouble(Sorted.inOrder(lowerBounds[base])));
  }

  /** Drops the candidates that are below the threshold, and returns how many are left. */
  private int prune(int row) {
    int base = row * capacity;
    int kept = base;
    long least = leastEntry(row);
    for (int entry = base, end = base + sizes[row]; entry < end; entry++) {
      long candidate = entries[entry];
      entries[kept] = candidate;
      kept += 1 - isBelow(candidate, least);
    }
    sizes[row] = kept - base;
    return sizes[row];
  }

  private long leastEntry(int row) {
    return sortable(topK.threshold(row)) & ~partnerBits;
  }

  /** One or zero, without a branch, which here would be mispredicted half the time. */
  private static int isBelow(long a, long b) {
    long difference = a - b;
    return (int) ((difference ^ ((a ^ b) & (difference ^ a))) >>> 63);
  }

  /** An integer that orders as the number does. */
  private static long sortable(double number) {
    return Sorted.inOrder(Double.doubleToRawLongBits(number + 0.0)); // Never minus zero.
  }
}
