package io.icspark.internal.kernel;

import java.util.Arrays;

/**
 * For each row, the partners that the {@link Prefilter} cannot rule out of its k best.
 *
 * <p>Most early candidates are displaced by better ones, so only their bounds are kept. The
 * reference scores those that remain at the end, or that fill a list.
 */
final class CandidateLists {
  /** For each row, the bound that a partner must reach. */
  final float[] bars;

  private final VectorPairs pairs;
  private final VectorMetric metric;
  private final Vector[] own;
  private final Vector[] others;
  private final Prefilter prefilter;
  private final TopKHeaps topK;
  private final int k;
  private final int capacity;

  /**
   * For each row, the k highest bars that its partners have set, as a heap with the least first.
   */
  private final float[] heaps;

  private final int[] sizes;
  private final int[] partners;
  private final float[] bounds;
  private final double[] sums = new double[4];

  CandidateLists(
      VectorPairs pairs, Vector[] own, Vector[] others, Prefilter prefilter, TopKHeaps topK) {
    this.pairs = pairs;
    metric = pairs.metric;
    this.own = own;
    this.others = others;
    this.prefilter = prefilter;
    this.topK = topK;
    k = topK.capacity();
    capacity = 2 * k + 4;
    bars = new float[own.length + Kernel.PADDING];
    for (int row = 0; row < own.length; row++) {
      bars[row] = prefilter.bar(topK.bar(row));
    }
    heaps = new float[own.length * k];
    Arrays.fill(heaps, Float.NEGATIVE_INFINITY);
    sizes = new int[own.length];
    partners = new int[own.length * capacity];
    bounds = new float[partners.length];
  }

  /** Takes a partner whose bound reaches the row's bar, with the bar that the pair itself sets. */
  void add(int row, int partner, float bound, float pairBar) {
    if (pairBar > bars[row]) {
      raise(row, pairBar);
    }
    if (sizes[row] == capacity) {
      prune(row);
      if (sizes[row] > capacity - capacity / 4) {
        prefilter.charge(sizes[row]);
        rescore(row);
      }
    }
    int entry = row * capacity + sizes[row]++;
    partners[entry] = partner;
    bounds[entry] = bound;
  }

  /** A merit that k of the row's partners reach, whether or not they have been scored. */
  double merit(int row) {
    return Math.max(topK.bar(row), prefilter.merit(heaps[row * k]));
  }

  /** Scores the remaining candidates by the reference, and offers them to the heaps. */
  void rescore() {
    for (int row = 0; row < own.length; row++) {
      prune(row);
      rescore(row);
    }
  }

  private void raise(int row, float pairBar) {
    int base = row * k;
    int entry = 0;
    for (int child = 1; child < k; child = 2 * entry + 1) {
      child += child + 1 < k && heaps[base + child + 1] < heaps[base + child] ? 1 : 0;
      if (heaps[base + child] >= pairBar) {
        break;
      }
      heaps[base + entry] = heaps[base + child];
      entry = child;
    }
    heaps[base + entry] = pairBar;
    bars[row] = Math.max(bars[row], heaps[base]);
  }

  private void prune(int row) {
    int base = row * capacity;
    int kept = base;
    for (int entry = base; entry < base + sizes[row]; entry++) {
      partners[kept] = partners[entry];
      bounds[kept] = bounds[entry];
      kept += bounds[entry] >= bars[row] ? 1 : 0;
    }
    sizes[row] = kept - base;
  }

  private void rescore(int row) {
    int end = row * capacity + sizes[row];
    for (int entry = row * capacity; entry < end; entry += sums.length) {
      metric
          .sum()
          .ofFour(
              own[row].values(),
              values(entry, end),
              values(entry + 1, end),
              values(entry + 2, end),
              values(entry + 3, end),
              sums);
      for (int i = 0; i < Math.min(sums.length, end - entry); i++) {
        int partner = partners[entry + i];
        topK.offer(row, partner, metric.merit(sums[i], own[row], others[partner]));
      }
    }
    pairs.counter.score(sizes[row]);
    sizes[row] = 0;
    bars[row] = Math.max(bars[row], prefilter.bar(topK.bar(row)));
  }

  private double[] values(int entry, int end) {
    return others[partners[Math.min(entry, end - 1)]].values();
  }
}
