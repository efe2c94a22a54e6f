package io.icspark.internal.search;

import static io.icspark.internal.kernel.Kernel.PADDING;

import io.icspark.internal.kernel.DenseSums;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.ScoreTile;
import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.sparse.InvertedLists;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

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

  /** Null unless the rows are dense and moderate, and native code can give their scores. */
  public final @Nullable ScoreTile tile;

  public final SearchOptions options;
  private final DenseSums dense;
  private Rectangle strip = new Rectangle(0, 0, 0, 0);
  private boolean summed;
  private boolean scored;
  private double[][] scores = {};
  private final Map<Integer, InvertedLists> sparsePanels = new HashMap<>();
  private final double[] sums;

  public VectorPanels(VectorMetric metric, Vector[] vectors, SearchOptions options) {
    this.options = options;
    this.metric = metric;
    this.vectors = vectors;
    kernel = options.kernel();
    length = vectors.length == 0 ? 0 : vectors[0].length();
    sparse = vectors.length > 0 && vectors[0].indices() != null;
    extremes = Arrays.stream(vectors).anyMatch(Vector::extreme);
    centred = sparse && Arrays.stream(vectors).anyMatch(vector -> vector.defaultValue() != 0);
    DenseSums.Rows rows = (row, scratch) -> vectors[row].values(kernel, scratch);
    dense = new DenseSums(options.library(), metric.sum(), length, rows, rows);
    tile =
        sparse || extremes
            ? null
            : ScoreTile.of(options.library(), metric.formula(length), length, rows, rows);
    sums = new double[Math.max(Sum.SCRATCH, width() + PADDING)];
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
      kernel.sums(metric.sum(), own, four, sums);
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
  public void startStrip(Rectangle next) {
    strip = next;
    summed = false;
    scored = false;
  }

  /** A metric without a proxy has its score, or minus that, as its merit. */
  @Override
  public boolean bounds(int row, int offset, int from, int to, double sign, double[] out) {
    if (tile == null || metric.proxy() != VectorMetric.Proxy.NONE) {
      return false;
    }
    scores = scored ? scores : tile.store(strip, scores);
    scored = true;
    double[] own = scores[row - strip.rowFrom()];
    double factor = metric.lowerIsBetter() ? -sign : sign;
    double error = 2 * tile.formula().errorNear(1);
    double underflow = error == 0 ? 0 : 1e-300;
    for (int j = from, at = offset + from - strip.columnFrom(); j < to; j++, at++) {
      double merit = Math.max(-Double.MAX_VALUE, factor * own[at]);
      out[j] = error == 0 ? merit : merit + Math.abs(merit) * error + underflow;
    }
    return true;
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
    } else if (!summed) {
      dense.compute(strip);
      summed = true;
    }
    double[] given = sparse ? sums : dense.of(row);
    int shift = sparse ? 0 : offset - dense.firstColumn();
    for (int j = from; j < to; j++) {
      out[j] = metric.merit(given[shift + j], vectors[row], vectors[offset + j]);
    }
  }
}
