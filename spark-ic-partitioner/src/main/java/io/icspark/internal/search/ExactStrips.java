package io.icspark.internal.search;

import static io.icspark.internal.kernel.Kernel.PADDING;
import static io.icspark.internal.kernel.Kernel.STRIP;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.SumRow;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.sparse.SparsePanel;

/** The float64 route: the reference's sums for a strip at a time, and the scores they give. */
final class ExactStrips {
  private final VectorPairs pairs;
  private final VectorMetric metric;
  private final Kernel.DoublePanel[] densePanels;
  private final SparsePanel[] sparsePanels;
  private final boolean extremes;

  /** Inverted lists skip the dimensions that a vector does not store, so those must add nothing. */
  private final boolean invertible;

  private final double[][] strip = new double[STRIP][];
  private final double[][] sums;
  private final double[] finished;
  private final double[] columnSquares;
  private int squaresOffset = -1;

  ExactStrips(VectorPairs pairs) {
    this.pairs = pairs;
    metric = pairs.metric;
    densePanels = new Kernel.DoublePanel[pairs.panels()];
    sparsePanels = new SparsePanel[pairs.panels()];
    extremes = pairs.extremes;
    invertible = pairs.sparse && metric.sum() == Sum.PRODUCTS && !pairs.centred;
    sums = new double[STRIP][pairs.width + PADDING];
    finished = new double[pairs.width + PADDING];
    columnSquares = new double[pairs.width];
  }

  /** Computes the sums that the other methods then finish. */
  void compute(Strip at) {
    pairs.report(at);
    pairs.counter.score(at.pairs());
    if (at.isSmall() || metric.sum() == Sum.NONE || (pairs.sparse && !invertible)) {
      computePairByPair(at);
    } else if (pairs.sparse) {
      computeSparse(at);
    } else {
      computeDense(at);
    }
  }

  double sum(int row, int j) {
    return sums[row % STRIP][j];
  }

  /** A row's scores, in a reused array. */
  double[] scores(Strip at, int row) {
    if (extremes || at.isSmall()) {
      for (int j = at.from(row); j < at.to(); j++) {
        finished[j] = metric.score(sum(row, j), pairs.rows[row], pairs.columns[at.offset() + j]);
      }
    } else {
      metric.scores(new StripRow(at, row), pairs.kernel, finished);
    }
    return finished;
  }

  /** A row's merits times the sign, in a reused array. Compare them with a relaxed bar. */
  double[] merits(Strip at, int row, double sign) {
    if (extremes || at.isSmall()) {
      metric.referenceMerits(new StripRow(at, row), sign, finished);
    } else {
      metric.merits(new StripRow(at, row), sign, finished);
    }
    return finished;
  }

  private final class StripRow implements SumRow {
    private final Strip at;
    private final int row;

    StripRow(Strip at, int row) {
      this.at = at;
      this.row = row;
    }

    @Override
    public double[] sums() {
      return sums[row % STRIP];
    }

    @Override
    public int from() {
      return at.from(row);
    }

    @Override
    public int to() {
      return at.to();
    }

    @Override
    public Vector vector() {
      return pairs.rows[row];
    }

    @Override
    public Vector column(int j) {
      return pairs.columns[at.offset() + j];
    }

    @Override
    public double[] columnSquares() {
      if (squaresOffset != at.offset()) {
        squaresOffset = at.offset();
        for (int j = 0; j < pairs.columnsIn(at); j++) {
          columnSquares[j] = column(j).squares();
        }
      }
      return columnSquares;
    }
  }

  private void computePairByPair(Strip at) {
    for (int row = at.firstRow(); row < at.endRow(); row++) {
      for (int j = at.from(row); j < at.to(); j++) {
        sums[row % STRIP][j] = metric.sum().of(pairs.rows[row], pairs.columns[at.offset() + j]);
      }
    }
  }

  private void computeSparse(Strip at) {
    if (sparsePanels[at.panel()] == null) {
      sparsePanels[at.panel()] = new SparsePanel(pairs.columns, at.offset(), pairs.columnsIn(at));
    }
    for (int row = at.firstRow(); row < at.endRow(); row++) {
      sparsePanels[at.panel()].products(pairs.rows[row], at.from(row), at.to(), sums[row % STRIP]);
    }
  }

  private void computeDense(Strip at) {
    if (densePanels[at.panel()] == null) {
      densePanels[at.panel()] =
          pairs.kernel.doublePanel(
              j -> pairs.columns[at.offset() + j].values(), pairs.columnsIn(at), pairs.length);
    }
    int first = at.firstRow() / STRIP * STRIP;
    for (int i = 0; i < STRIP; i++) {
      strip[i] = pairs.rows[Math.min(first + i, pairs.rows.length - 1)].values();
    }
    densePanels[at.panel()].sums(metric.sum(), strip, at.from(at.firstRow()), at.to(), sums);
  }
}
