package io.icspark.internal.search;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.search.filter.FloatFilter;
import java.util.Arrays;

/**
 * For each row, the partners that a {@link FloatFilter} cannot rule out of its k best.
 *
 * <p>Most early candidates are displaced by better ones, so only their bounds are kept. The
 * reference scores those that remain at the end, or that fill a list.
 */
final class CandidateLists {
  /** So many sums are taken at once. */
  private static final int BATCH = 4;

  /** For each row, the bound that a partner must reach. */
  final float[] bars;

  private final VectorPairs pairs;
  private final Vector[] own;
  private final Vector[] others;
  private final FloatFilter prefilter;
  private final TopKHeaps topK;
  private final int k;
  private final int capacity;

  /**
   * For each row, the k highest bars that its partners have set, as a heap with the least first.
   */
  private final int[] heaps;

  private final int[] sizes;

  /** For each row, its candidates. Each is a {@link #sortable} bound over a partner. */
  private final long[] entries;

  private final double[] sums = new double[BATCH];

  CandidateLists(
      VectorPairs pairs, Vector[] own, Vector[] others, FloatFilter prefilter, TopKHeaps topK) {
    this.pairs = pairs;
    this.own = own;
    this.others = others;
    this.prefilter = prefilter;
    this.topK = topK;
    k = topK.capacity();
    capacity = 3 * k + 10;
    bars = new float[own.length + Kernel.PADDING];
    for (int row = 0; row < own.length; row++) {
      bars[row] = prefilter.bar(topK.bar(row));
    }
    heaps = new int[own.length * k];
    Arrays.fill(heaps, sortable(Float.NEGATIVE_INFINITY));
    sizes = new int[own.length];
    entries = new long[Math.multiplyExact(own.length, capacity)];
  }

  /** Whether the row would take a partner with this bound. */
  boolean wants(int row, int partner, float bound) {
    return bound >= bars[row] && topK.allows(row, partner);
  }

  /** Takes a partner that it {@link #wants}, with the bar that the pair itself sets. */
  void add(int row, int partner, float bound, float pairBar) {
    if (pairBar > bars[row]) {
      raise(row, sortable(pairBar));
    }
    if (sizes[row] == capacity) {
      prune(row);
      if (sizes[row] > capacity - capacity / 4) {
        prefilter.charge(rescore(row));
      }
    }
    entries[row * capacity + sizes[row]++] = (long) sortable(bound) << 32 | partner;
  }

  /** A merit that k of the row's partners reach, whether or not they have been scored. */
  double merit(int row) {
    return Math.max(topK.bar(row), prefilter.merit(number(heaps[row * k])));
  }

  /** Scores the remaining candidates by the reference, and offers them to the heaps. */
  void rescore() {
    for (int row = 0; row < own.length; row++) {
      prune(row);
      rescore(row);
    }
  }

  private void raise(int row, int pairBar) {
    int base = row * k;
    int entry = 0;
    for (int child = 1; child < k; child = 2 * entry + 1) {
      // Counts by the sign, since a branch here is mispredicted half the time.
      child +=
          (int) (((long) heaps[base + Math.min(child + 1, k - 1)] - heaps[base + child]) >>> 63);
      if (heaps[base + child] >= pairBar) {
        break;
      }
      heaps[base + entry] = heaps[base + child];
      entry = child;
    }
    heaps[base + entry] = pairBar;
    bars[row] = Math.max(bars[row], number(heaps[base]));
  }

  private void prune(int row) {
    int base = row * capacity;
    int kept = base;
    long bar = sortable(bars[row]);
    for (int entry = base, end = base + sizes[row]; entry < end; entry++) {
      long candidate = entries[entry];
      entries[kept] = candidate;
      kept += (int) ((bar - 1 - (candidate >> 32)) >>> 63);
    }
    sizes[row] = kept - base;
  }

  /**
   * Goes from the highest bound down, since exact merits raise the bar. Returns how many it scored.
   */
  private int rescore(int row) {
    int base = row * capacity;
    int end = base + sizes[row];
    boolean sorted = sizes[row] > k + BATCH;
    if (sorted) {
      Arrays.sort(entries, base, end);
    }
    int scored = 0;
    while (end > base && (!sorted || entries[end - 1] >> 32 >= sortable(bars[row]))) {
      int count = Math.min(BATCH, end - base);
      end -= count;
      score(row, end, count);
      scored += count;
      bars[row] = Math.max(bars[row], prefilter.bar(topK.bar(row)));
    }
    pairs.counter.score(scored);
    sizes[row] = 0;
    return scored;
  }

  private void score(int row, int first, int count) {
    int last = first + count - 1;
    pairs
        .metric
        .sum()
        .ofFour(
            own[row].values(),
            values(first),
            values(Math.min(first + 1, last)),
            values(Math.min(first + 2, last)),
            values(last),
            sums);
    for (int i = 0; i < count; i++) {
      int partner = (int) entries[first + i];
      topK.offerAllowed(row, partner, pairs.metric.merit(sums[i], own[row], others[partner]));
    }
  }

  private double[] values(int entry) {
    return others[(int) entries[entry]].values();
  }

  /** An integer that orders as the number does. */
  private static int sortable(float number) {
    int bits = Float.floatToRawIntBits(number + 0f); // Never minus zero.
    return bits ^ (bits >> 31 & Integer.MAX_VALUE);
  }

  private static float number(int sortable) {
    return Float.intBitsToFloat(sortable ^ (sortable >> 31 & Integer.MAX_VALUE));
  }
}
