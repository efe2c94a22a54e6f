package io.icspark.internal.search.filter;

import static io.icspark.internal.kernel.Kernel.PADDING;
import static io.icspark.internal.kernel.Kernel.STRIP;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.search.NormalizedVectors;
import io.icspark.internal.search.Strip;

/**
 * Bounds on an {@link NormalizedVectors}'s proxies from float32 products.
 *
 * <p>Rounding u and v to float32 moves u·v by about 2·2⁻²⁴|u||v|. Adding m terms in float32, in any
 * order and with or without FMA, errs by at most 1.01·(m + 1)·2⁻²⁴ times the sum of their sizes,
 * while m ≤ 100,000. That sum is at most |u||v| for a product and |u|² + |v|² for a distance. So
 * with ε = 1.02·(length + 16)·2⁻²⁴ the error is at most ε|u||v|, or ε(|u|² + |v|²), with room left
 * for every float64 rounding, the reference's included. Nothing can overflow, and underflow adds
 * less than {@link NormalizedVectors#TINY}.
 *
 * <p>The norms and this error are appended as extra dimensions, so the kernel's plain product is
 * the bound, and it exceeds the proxy by at most twice the error.
 */
final class Float32Filter extends FloatFilter {
  private static final int MAX_LENGTH = 99_000;

  private final NormalizedVectors embedding;
  private final double sign;
  private final int length;
  private final double epsilon;
  private final float[][] strips;
  private final Kernel.FloatPanel[] panels;
  private final float[][] bounds;
  private final int[] rowHits;
  private final double[] point;
  private final float[] rounded;

  static boolean fits(NormalizedVectors embedding) {
    return embedding.length >= 2 && embedding.length <= MAX_LENGTH;
  }

  Float32Filter(NormalizedVectors embedding, double sign) {
    super(STRIP, Strip.denseWidth(embedding.length));
    this.embedding = embedding;
    this.sign = sign;
    length = embedding.length + (embedding.isDistance() ? 2 : 1);
    epsilon = 1.02 * (embedding.length + 16) * 0x1p-24;
    strips = new float[embedding.rows.size() / STRIP + 1][];
    panels = new Kernel.FloatPanel[embedding.columns.size() / width + 1];
    bounds = new float[STRIP][width + PADDING];
    rowHits = new int[width + PADDING];
    point = new double[embedding.length];
    rounded = new float[length];
  }

  @Override
  int listHits(Strip at, float[] rowBars, float[] columnBars) {
    compute(at);
    int offset = at.offset();
    int end = 0;
    for (int row = at.firstRow(); row < at.endRow(); row++) {
      float[] rowBounds = bounds[row % STRIP];
      int count =
          embedding.kernel.hits(
              rowBounds, at.from(row), at.to(), rowBars[row], columnBars, offset, rowHits);
      for (int hit = 0; hit < count; hit++) {
        hits[end++] = row;
        hits[end++] = offset + rowHits[hit];
        hits[end++] = Float.floatToRawIntBits(rowBounds[rowHits[hit]]);
      }
    }
    return end / 3;
  }

  @Override
  public float bar(double signedMerit) {
    return below(embedding.proxyOf(signedMerit, sign));
  }

  @Override
  public float barOfPair(int row, int column, float bound) {
    double u = embedding.rows.squares(row);
    double v = embedding.columns.squares(column);
    double error = epsilon * (embedding.isDistance() ? u + v : Math.sqrt(u * v));
    return below(bound - 2 * (error + embedding.slack));
  }

  @Override
  public double merit(float bar) {
    return embedding.meritOf(bar);
  }

  private void compute(Strip at) {
    int strip = at.firstRow() / STRIP;
    if (strips[strip] == null) {
      strips[strip] = packStrip(strip * STRIP);
    }
    if (panels[at.panel()] == null) {
      panels[at.panel()] =
          embedding.kernel.floatPanel(
              j -> round(embedding.columns, at.offset() + j, 1, 1),
              Math.min(width, embedding.columns.size() - at.offset()),
              length);
    }
    panels[at.panel()].products(strips[strip], at.from(at.firstRow()), at.to(), bounds);
  }

  private float[] packStrip(int first) {
    float[] strip = new float[length * STRIP];
    for (int i = 0; i < Math.min(STRIP, embedding.rows.size() - first); i++) {
      float[] row = round(embedding.rows, first + i, sign, 0);
      for (int k = 0; k < length; k++) {
        strip[k * STRIP + i] = row[k];
      }
    }
    return strip;
  }

  /** A point and its extra dimensions, in a reused array. The slot is 0 for a row, else 1. */
  private float[] round(NormalizedVectors.Side side, int index, double direction, int slot) {
    side.write(index, point);
    for (int k = 0; k < point.length; k++) {
      rounded[k] = (float) (point[k] * direction);
    }
    if (embedding.isDistance()) {
      rounded[point.length + slot] = (float) ((epsilon - sign / 2) * side.squares(index));
      rounded[point.length + 1 - slot] = 1;
    } else {
      rounded[point.length] = (float) Math.sqrt(epsilon * side.squares(index));
    }
    return rounded;
  }
}
