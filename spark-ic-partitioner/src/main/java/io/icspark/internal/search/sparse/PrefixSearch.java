package io.icspark.internal.search.sparse;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.Ownership;
import io.icspark.internal.search.RowIndex;
import io.icspark.internal.search.Sink;
import io.icspark.internal.search.VectorPairs;
import io.icspark.internal.search.VectorPanels;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Finds a sparse row's partners that reach a threshold, without visiting the other rows.
 *
 * <p>It reads the {@link InvertedLists} of the row's dimensions from the rarest on. Once the values
 * that are left could not reach the threshold by themselves, no new partner can, and the long lists
 * of the common dimensions go unread. A partner that was met is scored by the reference only if its
 * sum so far, plus the product of the two rows' remaining norms, reaches the threshold. This is the
 * prefix filter, with the bounds of L2AP (Anastasiu and Karypis, ICDE 2014).
 */
public final class PrefixSearch implements RowIndex {
  // From experiment: costs in pairs of an exact filter.
  private static final int INDEXING_COST = 60;
  private static final int ENTRY_COST = 2;
  private static final int BOUND_COST = 4;
  private static final int MERGE_COST_PER_VALUE = 5;

  /** Covers the rounding of a norm. */
  private static final double ROUND_UP = 1 + 1e-6;

  private final VectorPairs pairs;
  private final VectorMetric metric;
  private final Vector[] vectors;
  private final Ownership ownership;

  /** The lists hold the rows from this one on. */
  private final int offset;

  private final InvertedLists lists;

  /** For each entry, the norm of its row's values at the more common dimensions. */
  private final double[] laterNorms;

  /** For each entry, the best merit of its row with one that shares no rarer dimension. */
  private final float[] reaches;

  private double largestNorm;

  /** One row's values from its rarest dimension on, each as its list's length over its index. */
  private final long[] ranked;

  private final int[] listOfValue;

  /** The norm of those values from each one on, rounded up. */
  private final double[] norms;

  /** For a partner that the row has met: its sum so far, or NaN once scored, and its later norm. */
  private final double[] partials;

  private final boolean[] isMet;
  private final int[] met;
  private int metCount;
  private long cost;

  /** Whether the metric has the bound, and the lists cost less than an allowance. */
  public static boolean helps(VectorPanels rows, long allowance) {
    return !rows.extremes
        && !rows.centred
        && INDEXING_COST * Arrays.stream(rows.vectors).mapToLong(Vector::stored).sum() < allowance
        && rows.metric.bestMerit(rows.vectors[0], 0, 0) != Double.POSITIVE_INFINITY;
  }

  /** Takes whether the columns will be searched for too, so that the rows must be listed. */
  public PrefixSearch(VectorPairs pairs, Ownership ownership, boolean bothEnds) {
    this.pairs = pairs;
    this.ownership = ownership;
    metric = pairs.metric;
    vectors = pairs.vectors;
    offset = bothEnds ? 0 : pairs.sides.columnFrom();
    lists = new InvertedLists(vectors, offset, vectors.length);
    ranked = new long[Arrays.stream(vectors).mapToInt(Vector::stored).max().orElse(0)];
    listOfValue = new int[ranked.length];
    norms = new double[ranked.length + 1];
    laterNorms = new double[lists.values.length];
    reaches = new float[lists.values.length];
    double searchedNorm =
        Math.sqrt(Arrays.stream(vectors).mapToDouble(Vector::squares).max().orElse(0));
    for (int row = offset; row < vectors.length; row++) {
      rank(row);
      for (int i = 0; i < vectors[row].stored(); i++) {
        int entry = lists.firstEntry(list(i), row - offset);
        laterNorms[entry] = norms[i + 1];
        reaches[entry] =
            Math.nextUp((float) metric.bestMerit(vectors[row], norms[i], searchedNorm));
      }
      largestNorm = Math.max(largestNorm, norms[0]);
    }
    partials = new double[2 * vectors.length];
    isMet = new boolean[vectors.length];
    met = new int[vectors.length];
  }

  @Override
  public int[] order() {
    return IntStream.range(0, pairs.sides.columnTo()).toArray();
  }

  @Override
  public double costWithout(int row, int partners) {
    return partners * (1 + (double) rank(row) / (vectors.length - offset));
  }

  @Override
  public long search(int row, int first, Sink.Partners partners) {
    int from = Math.max(first, ownership.from(row));
    int to = ownership.to(row);
    int size = vectors[row].stored();
    long unread = rank(row);
    int next = 0;
    for (cost = 0; next < size; next++) {
      int length = lists.length(list(next));
      if (length > BOUND_COST * metCount) {
        // Scoring the best so far may raise the threshold enough to spare this long list.
        scoreMet(row, 0, partners);
      }
      boolean open = isOpen(row, next, partners);
      // Short lists are still read, since they tighten the bounds for less than a rescoring costs.
      if (!open && unread > (long) BOUND_COST * metCount) {
        break;
      }
      read(row, next, from, to, open ? partners.threshold() : Double.POSITIVE_INFINITY);
      unread -= length;
    }
    scoreMet(row, norms[next], partners);
    if (isOpen(row, size, partners)) {
      offerDisjoint(row, from, to, partners);
    }
    for (; metCount > 0; metCount--) {
      isMet[met[metCount - 1]] = false;
    }
    return cost;
  }

  /**
   * Ranks a row's values, and returns the entries of their lists. Dimensions that are equally
   * common keep their order, so every row ranks them alike.
   */
  private long rank(int row) {
    int[] indices = requireNonNull(vectors[row].indices());
    long entries = 0;
    for (int i = 0; i < indices.length; i++) {
      listOfValue[i] = lists.list(indices[i]);
      ranked[i] = (long) lists.length(listOfValue[i]) << 32 | i;
      entries += ranked[i] >> 32;
    }
    Arrays.sort(ranked, 0, indices.length);
    double squares = 0;
    norms[indices.length] = 0;
    for (int i = indices.length - 1; i >= 0; i--) {
      // The least normal number stands in for a square that underflows.
      squares += value(row, i) * value(row, i) + Double.MIN_NORMAL;
      norms[i] = Math.sqrt(squares) * ROUND_UP;
    }
    return entries;
  }

  private int list(int rank) {
    return listOfValue[(int) ranked[rank]];
  }

  private double value(int row, int rank) {
    return vectors[row].values()[(int) ranked[rank]];
  }

  /**
   * Whether a partner could reach the threshold that shares none of the row's dimensions before
   * this.
   */
  private boolean isOpen(int row, int next, Sink.Partners partners) {
    return metric.bestMerit(vectors[row], norms[next], largestNorm) >= partners.threshold();
  }

  /**
   * Adds to the sums of the partners that were met, and meets those that could reach the threshold.
   */
  private void read(int row, int rank, int from, int to, double threshold) {
    double value = value(row, rank);
    int first = lists.firstEntry(list(rank), from - offset);
    int end = lists.firstEntry(list(rank), to - offset);
    for (int entry = first; entry < end; entry++) {
      int partner = offset + lists.places[entry];
      if (!isMet[partner]) {
        if (!(reaches[entry] >= threshold)) {
          continue;
        }
        isMet[partner] = true;
        met[metCount++] = partner;
        partials[2 * partner] = 0;
      }
      partials[2 * partner] += value * lists.values[entry];
      partials[2 * partner + 1] = laterNorms[entry];
    }
    cost += (long) ENTRY_COST * (end - first);
  }

  /** Scores the partners that reach the threshold if the row's unread values have this norm. */
  private void scoreMet(int row, double unreadNorm, Sink.Partners partners) {
    Vector x = vectors[row];
    // The sums so far were added in another order than the reference's.
    double rounding = (x.stored() + 16) * 0x1p-50 * norms[0] * largestNorm;
    double threshold = partners.threshold();
    for (int i = 0; i < metCount; i++) {
      int partner = met[i];
      double most = partials[2 * partner] + unreadNorm * partials[2 * partner + 1] + rounding;
      if (metric.merit(most, x, vectors[partner]) >= threshold && ownership.owns(row, partner)) {
        partials[2 * partner] = Double.NaN;
        partners.hits().take(partner, pairs.merit(row, partner));
        threshold = partners.threshold();
        cost += MERGE_COST_PER_VALUE * ((long) x.stored() + vectors[partner].stored());
      }
    }
    cost += (long) BOUND_COST * metCount;
  }

  /** A threshold of zero or less is also reached by rows that share no dimension with this one. */
  private void offerDisjoint(int row, int from, int to, Sink.Partners partners) {
    for (int partner = from; partner < to; partner++) {
      if (!isMet[partner] && ownership.owns(row, partner)) {
        partners.hits().take(partner, metric.merit(0, vectors[row], vectors[partner]));
      }
    }
    pairs.countScored(to - from);
    cost += (long) BOUND_COST * (to - from);
  }
}
