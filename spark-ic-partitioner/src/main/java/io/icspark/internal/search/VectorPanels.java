package io.icspark.internal.search;

import static io.icspark.internal.kernel.Kernel.PADDING;

import io.icspark.internal.kernel.DenseSums;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.metric.SumRow;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.sparse.InvertedLists;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/** The reference's merits for some vectors, from sums that are taken a panel at a time. */
public final class VectorPanels implements PanelScorer {
  private static final int SPARSE_WIDTH = 2016;

  public final VectorMetric metric;
  public final Vector[] vectors;
  public final Kernel kernel;
  public final int length;
  public final boolean sparse;
  public final boolean extremes;

  /** Whether a sparse vector is other than zero at the dimensions that it does not store. */
  public final boolean centred;

  private final DenseSums dense;
  private final Map<Integer, InvertedLists> sparsePanels = new HashMap<>();
  private final double[] sums;
  private final double[] finished;

  /** The columns from {@link #firstColumn} on, numbered as the sums are. */
  private final Vector[] columns;

  private final double[] columnSquares;
  private int firstColumn;
  private int endColumn;

  public VectorPanels(VectorMetric metric, Vector[] vectors, Kernel kernel) {
    this.metric = metric;
    this.vectors = vectors;
    this.kernel = kernel;
    length = vectors.length == 0 ? 0 : vectors[0].length();
    sparse = vectors.length > 0 && vectors[0].indices() != null;
    extremes = Arrays.stream(vectors).anyMatch(Vector::extreme);
    centred = sparse && Arrays.stream(vectors).anyMatch(vector -> vector.defaultValue() != 0);
    dense =
        new DenseSums(
            kernel, sparse ? 0 : length, (row, scratch) -> vectors[row].values(kernel, scratch));
    sums = new double[width() + PADDING];
    finished = new double[sums.length];
    columns = new Vector[sums.length];
    columnSquares = new double[sums.length];
  }

  @Override
  public int width() {
    return sparse ? SPARSE_WIDTH : DenseSums.width(length);
  }

  @Override
  public double merit(int row, int column) {
    return metric.merit(
        metric.sum().of(vectors[row], vectors[column]), vectors[row], vectors[column]);
  }

  @Override
  public void meritsWith(int row, int[] partners, int count, double[] out) {
    if (sparse || metric.sum() == Sum.NONE) {
      PanelScorer.super.meritsWith(row, partners, count, out);
      return;
    }
    Vector own = vectors[row];
    Vector[] four = new Vector[4];
    for (int first = 0; first < count; first += 4) {
      for (int i = 0; i < 4; i++) {
        four[i] = first + i < count ? vectors[partners[first + i]] : own;
      }
      metric.sum().ofFour(own, four[0], four[1], four[2], four[3], sums);
      for (int i = first; i < Math.min(count, first + 4); i++) {
        out[i] = metric.merit(sums[i - first], own, four[i - first]);
      }
    }
  }

  /** Inverted lists skip the dimensions that a vector does not store, so those must add nothing. */
  private boolean isTiled() {
    return sparse ? metric.sum() == Sum.PRODUCTS && !centred : metric.sum() != Sum.NONE;
  }

  @Override
  public void startStrip(int firstRow, int endRow, int offset, int from, int to) {
    if (!sparse && isTiled()) {
      dense.compute(metric.sum(), false, firstRow, endRow, offset + from, offset + to);
    }
    int first = sparse ? offset : dense.firstColumn();
    if (isTiled() && (first != firstColumn || offset + to > endColumn)) {
      firstColumn = first;
      endColumn = offset + to;
      for (int column = first; column < endColumn; column++) {
        columns[column - first] = vectors[column];
        columnSquares[column - first] = vectors[column].squares();
      }
    }
  }

  @Override
  public void merits(int row, int offset, int from, int to, double[] out) {
    finish(row, offset, from, to, metric.rounding() > 0, out);
  }

  @Override
  public void roundedMerits(int row, int offset, int from, int to, double[] out) {
    finish(row, offset, from, to, false, out);
  }

  @Override
  public boolean bounds(int row, int offset, int from, int to, double sign, double[] out) {
    double rounding = metric.rounding();
    if (rounding > 0) {
      roundedMerits(row, offset, from, to, out);
      for (int j = from; j < to; j++) {
        double merit = Math.max(-Double.MAX_VALUE, sign * out[j]);
        out[j] = merit + Math.abs(merit) * rounding + 1e-300;
      }
    }
    return rounding > 0;
  }

  private void finish(int row, int offset, int from, int to, boolean byReference, double[] out) {
    if (!isTiled()) {
      PanelScorer.super.merits(row, offset, from, to, out);
      return;
    }
    if (sparse) {
      sparsePanels
          .computeIfAbsent(
              offset,
              first ->
                  new InvertedLists(vectors, first, Math.min(vectors.length, first + SPARSE_WIDTH)))
          .products(vectors[row], from, to, sums);
    }
    int shift = offset - firstColumn;
    SumRow given =
        new SumRow(
            vectors[row],
            columns,
            columnSquares,
            sparse ? sums : dense.of(row),
            shift + from,
            shift + to);
    if (extremes || byReference) {
      metric.referenceMerits(given, finished);
    } else {
      metric.merits(given, finished);
    }
    System.arraycopy(finished, shift + from, out, from, to - from);
  }
}
