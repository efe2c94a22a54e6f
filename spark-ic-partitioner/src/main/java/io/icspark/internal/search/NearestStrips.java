package io.icspark.internal.search;

import static io.icspark.internal.kernel.Kernel.PADDING;
import static java.util.Objects.requireNonNull;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.search.filter.Float64Prefilter;
import io.icspark.internal.search.filter.FloatFilter;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** Offers the pairs of some areas to their rows and columns, strip by strip, scoring each once. */
final class NearestStrips {
  /**
   * Until a row's bar has settled, a prefilter may let this many times k of its partners through.
   */
  private static final int EARLY_RESCORINGS = 4;

  /** From experiment: the candidates of so many rows stay in L2 while the columns go by. */
  private static final int BAND_ROWS = 1024;

  private final VectorPairs pairs;
  private final TopKHeaps rowHeaps;
  private final @Nullable TopKHeaps columnHeaps;
  private final ExactStrips exact;
  private final int[] hits;

  /** Read when a route starts. A stale bar is a lower one, which only lets more pairs through. */
  private final double[] columnBars;

  private @Nullable Pass pass;

  NearestStrips(VectorPairs pairs, TopKHeaps rowHeaps, @Nullable TopKHeaps columnHeaps) {
    this.pairs = pairs;
    this.rowHeaps = rowHeaps;
    this.columnHeaps = columnHeaps;
    exact = pairs.exactStrips();
    columnBars = new double[pairs.columns.length + PADDING];
    hits = new int[pairs.width + PADDING];
    Arrays.fill(columnBars, Double.POSITIVE_INFINITY);
  }

  /** Takes the fastest route, and a tighter one for the rest whenever that stops paying. */
  void run(Iterator<Rectangle> areas, boolean prefiltered) {
    // Packing the rows would be wasted if every area is small, as a sample's are.
    Strip at = pairs.strips(Iterators.flatMap(areas, area -> area.cut(BAND_ROWS)), null);
    readColumnBars();
    while (at.nextSmall()) {
      search(at);
    }
    if (!at.hasMore()) {
      return;
    }
    FloatFilter prefilter = prefiltered ? FloatFilter.of(pairs, 1) : null;
    for (; prefilter != null; prefilter = prefilter.tighter()) {
      at = pairs.strips(at.rest(), prefilter);
      if (filterWhilePaying(at, prefilter)) {
        return;
      }
    }
    Float64Prefilter float64 = Float64Prefilter.of(pairs, 1);
    readColumnBars();
    for (at = pairs.strips(at.rest(), null); at.next(); ) {
      if (float64 != null && float64.tryCompute(at)) {
        filter(at, float64);
      } else {
        search(at);
      }
    }
  }

  /** The merit that k of the row's partners are known to reach so far. */
  double rowBar(int row) {
    return pass == null ? rowHeaps.bar(row) : pass.rows.merit(row);
  }

  double columnBar(int column) {
    return pass == null
        ? requireNonNull(columnHeaps).bar(column)
        : requireNonNull(pass.columns).merit(column);
  }

  /** Returns whether it came to the end. */
  private boolean filterWhilePaying(Strip at, FloatFilter prefilter) {
    Pass current = new Pass(prefilter);
    pass = current;
    boolean pays = true;
    while (pays && at.next()) {
      current.filter(at);
      pays = prefilter.pays();
    }
    current.rescore();
    pass = null;
    return pays;
  }

  private void readColumnBars() {
    if (columnHeaps != null) {
      for (int column = 0; column < pairs.columns.length; column++) {
        columnBars[column] = pairs.metric.relax(columnHeaps.bar(column));
      }
    }
  }

  private void search(Strip at) {
    exact.compute(at);
    int offset = at.offset();
    int to = at.to();
    for (int row = at.firstRow(); row < at.endRow(); row++) {
      double[] merits = exact.merits(at, row, 1);
      double bar = pairs.metric.relax(rowHeaps.bar(row));
      int count = pairs.kernel.hits(merits, at.from(row), to, bar, columnBars, offset, hits);
      for (int hit = 0; hit < count; hit++) {
        int j = hits[hit];
        offer(row, offset + j, exact.sum(row, j));
      }
    }
  }

  private void filter(Strip at, Float64Prefilter prefilter) {
    int offset = at.offset();
    for (int row = at.firstRow(); row < at.endRow(); row++) {
      double[] bounds = prefilter.bounds(at, row);
      double bar = rowHeaps.bar(row);
      int count = pairs.kernel.hits(bounds, at.from(row), at.to(), bar, columnBars, offset, hits);
      for (int hit = 0; hit < count; hit++) {
        int column = offset + hits[hit];
        double bound = bounds[hits[hit]];
        // A duplicate's bound is its merit, so one that would lose the tie is never scored.
        if (rowHeaps.wants(row, column, bound)
            || (columnHeaps != null && columnHeaps.wants(column, row, bound))) {
          offer(row, column, prefilter.sum(row, column));
        }
      }
    }
  }

  private void offer(int row, int column, double sum) {
    double merit = pairs.metric.merit(sum, pairs.rows[row], pairs.columns[column]);
    rowHeaps.offer(row, column, merit);
    if (columnHeaps != null && columnHeaps.offer(column, row, merit)) {
      columnBars[column] = pairs.metric.relax(columnHeaps.bar(column));
    }
  }

  /** One prefilter's candidates. */
  private final class Pass {
    final CandidateLists rows;
    final @Nullable CandidateLists columns;
    private final FloatFilter prefilter;
    private final float[] bars;

    Pass(FloatFilter prefilter) {
      this.prefilter = prefilter;
      rows = new CandidateLists(pairs, pairs.rows, pairs.columns, prefilter, rowHeaps);
      if (columnHeaps == null || columnHeaps == rowHeaps) {
        columns = columnHeaps == null ? null : rows;
      } else {
        columns = new CandidateLists(pairs, pairs.columns, pairs.rows, prefilter, columnHeaps);
      }
      bars = columns == null ? FloatFilter.noBars(pairs.columns.length) : columns.bars;
      long lists =
          pairs.rows.length + (columns == null || columns == rows ? 0L : pairs.columns.length);
      prefilter.charge(-lists * rowHeaps.capacity() * EARLY_RESCORINGS);
    }

    void filter(Strip at) {
      pairs.report(at);
      int count = prefilter.filter(at, rows.bars, bars);
      for (int hit = 0; hit < count; hit++) {
        int row = prefilter.row(hit);
        int column = prefilter.column(hit);
        float bound = prefilter.bound(hit);
        if (rows.wants(row, column, bound)) {
          rows.add(row, column, bound, prefilter.barOfPair(row, column, bound));
        }
        if (columns != null && columns.wants(column, row, bound)) {
          columns.add(column, row, bound, prefilter.barOfPair(row, column, bound));
        }
      }
    }

    void rescore() {
      rows.rescore();
      if (columns != null && columns != rows) {
        columns.rescore();
      }
    }
  }
}
