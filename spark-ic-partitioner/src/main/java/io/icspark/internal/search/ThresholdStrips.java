package io.icspark.internal.search;

import static io.icspark.internal.kernel.Kernel.PADDING;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.search.filter.Float64Prefilter;
import io.icspark.internal.search.filter.FloatFilter;
import java.util.Arrays;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** Finds the pairs of some areas that may reach a bar on sign × merit, a strip at a time. */
final class ThresholdStrips {
  private final VectorPairs pairs;
  private final double sign;
  private final Found found;
  private final ExactStrips exact;
  private final double[] noDoubleBars;
  private final int[] hits;
  private Strip at;
  private @Nullable FloatFilter prefilter;
  private @Nullable Float64Prefilter float64;
  private boolean prefilterTried;
  private float[] rowBars = {};
  private float[] noFloatBars = {};

  /** Takes a pair's exact sum. Its merit may be below the bar. */
  interface Found {
    void add(int row, int column, double sum);
  }

  ThresholdStrips(VectorPairs pairs, Iterator<Rectangle> areas, double sign, Found found) {
    this.pairs = pairs;
    this.sign = sign;
    this.found = found;
    at = pairs.strips(areas, null);
    exact = pairs.exactStrips();
    noDoubleBars = new double[pairs.width + PADDING];
    hits = new int[pairs.width + PADDING];
    Arrays.fill(noDoubleBars, Double.POSITIVE_INFINITY);
  }

  /** Searches the next strip, if there is one. Once a prefilter is allowed, it stays allowed. */
  boolean next(double bar, boolean prefiltered) {
    if (prefiltered && !prefilterTried) {
      // Packing the rows would be wasted if every area is small, as a sample's are.
      if (at.nextSmall()) {
        search(bar);
        return true;
      }
      if (!at.hasMore()) {
        return false;
      }
      prefilterTried = true;
      rowBars = FloatFilter.noBars(pairs.rows.length);
      noFloatBars = FloatFilter.noBars(pairs.columns.length);
      goOnWith(FloatFilter.of(pairs, sign));
    }
    if (!at.next()) {
      return false;
    }
    if (prefilter != null) {
      filter(prefilter, bar);
    } else if (float64 != null && float64.tryCompute(at)) {
      filter(float64, bar);
    } else {
      search(bar);
    }
    return true;
  }

  /** The areas that have not been searched. This object must not be used again. */
  Iterator<Rectangle> rest() {
    return at.rest();
  }

  private void goOnWith(@Nullable FloatFilter next) {
    prefilter = next;
    float64 = next == null ? Float64Prefilter.of(pairs, sign) : null;
    at = pairs.strips(at.rest(), next);
  }

  private void filter(FloatFilter floats, double bar) {
    pairs.report(at);
    Arrays.fill(rowBars, at.firstRow(), at.endRow(), floats.bar(bar));
    int count = floats.filter(at, rowBars, noFloatBars);
    for (int hit = 0; hit < count; hit++) {
      int row = floats.row(hit);
      int column = floats.column(hit);
      found.add(row, column, pairs.rescore(row, column));
    }
    floats.charge(count);
    if (!floats.pays()) {
      goOnWith(floats.tighter());
    }
  }

  private void filter(Float64Prefilter doubles, double bar) {
    for (int row = at.firstRow(); row < at.endRow(); row++) {
      double[] bounds = doubles.bounds(at, row);
      int count = pairs.kernel.hits(bounds, at.from(row), at.to(), bar, noDoubleBars, 0, hits);
      for (int hit = 0; hit < count; hit++) {
        int column = at.offset() + hits[hit];
        found.add(row, column, doubles.sum(row, column));
      }
    }
  }

  private void search(double bar) {
    exact.compute(at);
    boolean selective = bar > Double.NEGATIVE_INFINITY && !at.isSmall();
    double relaxed = pairs.metric.relax(bar);
    for (int row = at.firstRow(); row < at.endRow(); row++) {
      int from = at.from(row);
      int count =
          selective
              ? pairs.kernel.hits(
                  exact.merits(at, row, sign), from, at.to(), relaxed, noDoubleBars, 0, hits)
              : at.to() - from;
      for (int hit = 0; hit < count; hit++) {
        int j = selective ? hits[hit] : from + hit;
        found.add(row, at.offset() + j, exact.sum(row, j));
      }
    }
  }
}
