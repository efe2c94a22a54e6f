package io.icspark.internal.search;

import static io.icspark.internal.kernel.Kernel.PADDING;

import io.icspark.internal.kernel.DenseSums;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.PanelScorer;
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

  public VectorPanels(VectorMetric metric, Vector[] vectors, Kernel kernel) {
    this.metric = metric;
    this.vectors = vectors;
    this.kernel = kernel;
    length = vectors.length == 0 ? 0 : vectors[0].length();
    sparse = vectors.length > 0 && vectors[0].indices() != null;
    extremes = Arrays.stream(vectors).anyMatch(Vector::extreme);
    centred = sparse && Arrays.stream(vectors).anyMatch(vector -> vector.defaultValue() != 0);
    DenseSums.Rows rows = (row, scratch) -> vectors[row].values(kernel, scratch);
    dense = new DenseSums(metric.sum(), length, rows, rows);
    sums = new double[width() + PADDING];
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
  public void startStrip(Rectangle strip) {
    if (!sparse && isTiled()) {
      dense.compute(strip);
    }
  }

  @Override
  public void merits(int row, int offset, int from, int to, double[] out) {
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
    double[] given = sparse ? sums : dense.of(row);
    int shift = sparse ? 0 : offset - dense.firstColumn();
    for (int j = from; j < to; j++) {
      out[j] = metric.merit(given[shift + j], vectors[row], vectors[offset + j]);
    }
  }
}
