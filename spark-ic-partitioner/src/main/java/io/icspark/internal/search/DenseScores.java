package io.icspark.internal.search;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.filter.FusedDistances;
import io.icspark.internal.search.filter.FusedProducts;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** Every score of some rectangles. Each batch is one row against consecutive columns. */
public final class DenseScores implements ScoreBatches {
  /** The error allowed in a Gaussian kernel's exponent, which is the score's relative error. */
  private static final double MAX_ERROR = 1e-12;

  private final VectorPairs pairs;
  private final ExactStrips exact;
  private final @Nullable FusedProducts fused;
  private final Strip at;
  private int row;
  private double[] scores = {};

  /** If approximate, scores may differ from the reference's in their last digits, for speed. */
  public DenseScores(VectorPairs pairs, Iterator<Rectangle> areas, boolean approximate) {
    this.pairs = pairs;
    exact = pairs.exactStrips();
    fused = approximate && !pairs.sparse && !pairs.extremes ? fused(pairs) : null;
    at = pairs.strips(pairs.onSides(areas), null);
  }

  /** What gives the scores, or a Gaussian kernel's exponents. */
  private static @Nullable FusedProducts fused(VectorPairs pairs) {
    if (pairs.metric.proxy() == VectorMetric.Proxy.COSINE) {
      return FusedProducts.cosines(pairs);
    }
    double gamma = pairs.metric.gaussianRate();
    if (Double.isNaN(gamma)) {
      return null;
    }
    FusedDistances fused = new FusedDistances(pairs, 2 * gamma, -gamma);
    // The terms' sizes add up to at most this. The norms' own rounding doubles the error.
    double size = 2 * gamma * fused.largestSquares();
    return 2 * size * (pairs.length + 8) * 0x1p-53 <= MAX_ERROR ? fused : null;
  }

  @Override
  public boolean next() {
    if (++row >= at.endRow()) {
      if (!at.next()) {
        return false;
      }
      row = at.firstRow();
      if (fused == null || at.isSmall()) {
        exact.compute(at);
      } else {
        fused.compute(at);
      }
    }
    if (fused == null || at.isSmall()) {
      scores = exact.scores(at, row);
    } else {
      scores = fused.of(row);
      if (fused instanceof FusedDistances) {
        pairs.kernel.exp(scores, from(), to(), 1);
      }
    }
    return true;
  }

  @Override
  public double[] scores() {
    return scores;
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
  public int row(int index, int slot) {
    return slot == 0 ? pairs.firstRow + row : pairs.firstColumn + at.offset() + index;
  }

  @Override
  public double merit(int index) {
    return pairs.merit(row, at.offset() + index);
  }
}
