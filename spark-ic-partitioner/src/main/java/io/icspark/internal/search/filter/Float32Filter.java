package io.icspark.internal.search.filter;

import static io.icspark.internal.kernel.Kernel.PADDING;
import static io.icspark.internal.kernel.Kernel.STRIP;

import io.icspark.internal.kernel.DenseSums;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.search.NormalizedVectors;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Bounds on the proxies of {@link NormalizedVectors} from float32 products.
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
public final class Float32Filter extends FloatFilter {
  private static final int MAX_LENGTH = 99_000;

  private final NormalizedVectors vectors;
  private final int length;
  private final double epsilon;
  private final float[][] strips;
  private final float[][] singleRows;
  private final float[][] bounds;
  private final int[] reached;
  private final double[] point;
  private final float[] rounded;
  private Kernel.@Nullable FloatPanel panel;
  private int firstColumn;
  private int endColumn;

  public static boolean fits(int length) {
    return length >= 2 && length <= MAX_LENGTH;
  }

  public Float32Filter(NormalizedVectors vectors, double sign) {
    super(vectors.size(), vectors, sign);
    this.vectors = vectors;
    length = vectors.length() + (vectors.isDistance() ? 2 : 1);
    epsilon = 1.02 * (vectors.length() + 16) * 0x1p-24;
    strips = new float[vectors.size() / STRIP + 1][];
    singleRows = new float[vectors.size()][];
    bounds = new float[STRIP][DenseSums.width(vectors.length()) + PADDING];
    reached = new int[bounds[0].length];
    point = new double[vectors.length()];
    rounded = new float[length];
  }

  @Override
  public int width() {
    return DenseSums.width(vectors.length());
  }

  @Override
  int listBounds(Rectangle area, float[] thresholds, int[] out) {
    if (panel == null || area.columnFrom() < firstColumn || area.columnTo() > endColumn) {
      firstColumn = area.columnFrom();
      endColumn = area.columnTo();
      panel = vectors.kernel().floatPanel(j -> round(firstColumn + j, 1, 1), area.width(), length);
    }
    int end = 0;
    int to = area.columnTo() - firstColumn;
    for (int row = area.rowFrom(); row < Math.min(area.rowTo(), area.columnTo() - 1); row++) {
      int from = Math.max(area.columnFrom(), row + 1) - firstColumn;
      if (row == area.rowFrom() || row % STRIP == 0) {
        panel.products(strip(row / STRIP), from, to, bounds);
      }
      float[] ofRow = bounds[row % STRIP];
      for (int hit =
              vectors
                      .kernel()
                      .hits(ofRow, from, to, thresholds[row], thresholds, firstColumn, reached)
                  - 1;
          hit >= 0;
          hit--) {
        out[end++] = row;
        out[end++] = firstColumn + reached[hit];
        out[end++] = Float.floatToRawIntBits(ofRow[reached[hit]]);
      }
    }
    return end / 3;
  }

  @Override
  void bracket(int row, int column, double bound, double[] values) {
    values[0] = bound - 2 * (error(row, column) + vectors.slack());
    values[1] = bound;
  }

  @Override
  int recheck(Rectangle area, float[] thresholds, int[] hits, int count) {
    int end = 0;
    for (int at = 0; at < 3 * count; at += 3) {
      int row = hits[at];
      int column = hits[at + 1];
      double halves =
          vectors.isDistance() ? (vectors.squares()[row] + vectors.squares()[column]) / 2 : 0;
      float bound =
          (float) (vectors.kernel().dot(single(row), single(column)) - halves + error(row, column));
      if (bound >= thresholds[row] || bound >= thresholds[column]) {
        hits[end++] = row;
        hits[end++] = column;
        hits[end++] = Float.floatToRawIntBits(bound);
      }
    }
    return end / 3;
  }

  private float[] single(int row) {
    if (singleRows[row] == null) {
      singleRows[row] = Arrays.copyOf(round(row, 1, 0), point.length);
    }
    return singleRows[row];
  }

  private double error(int row, int column) {
    double u = vectors.squares()[row];
    double v = vectors.squares()[column];
    return epsilon * (vectors.isDistance() ? u + v : Math.sqrt(u * v));
  }

  private float[] strip(int number) {
    if (strips[number] == null) {
      strips[number] = new float[length * STRIP];
      for (int i = 0; i < Math.min(STRIP, vectors.size() - number * STRIP); i++) {
        float[] row = round(number * STRIP + i, sign, 0);
        for (int k = 0; k < length; k++) {
          strips[number][k * STRIP + i] = row[k];
        }
      }
    }
    return strips[number];
  }

  /** A point and its extra dimensions, in a reused array. The slot is 0 for a row, else 1. */
  private float[] round(int index, double direction, int slot) {
    vectors.points().write(index, point);
    for (int k = 0; k < point.length; k++) {
      rounded[k] = (float) (point[k] * direction);
    }
    if (vectors.isDistance()) {
      rounded[point.length + slot] = (float) ((epsilon - sign / 2) * vectors.squares()[index]);
      rounded[point.length + 1 - slot] = 1;
    } else {
      rounded[point.length] = (float) Math.sqrt(epsilon * vectors.squares()[index]);
    }
    return rounded;
  }
}
