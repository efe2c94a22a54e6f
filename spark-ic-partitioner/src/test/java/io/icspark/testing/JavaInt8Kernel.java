package io.icspark.testing;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import java.util.Arrays;
import java.util.List;

/** What {@link Int8Kernel} describes, pair by pair. It stands in for any instruction set. */
public record JavaInt8Kernel(int levels, int offset) implements Int8Kernel {
  /** The codes of VNNI, AVX2 and Arm. */
  public static final List<Int8Kernel> ALL =
      List.of(new JavaInt8Kernel(127, 128), new JavaInt8Kernel(90, 90), new JavaInt8Kernel(127, 0));

  @Override
  public int hits(Codes codes, Rectangle area, float[] thresholds, int[] hits) {
    for (int row = area.rowFrom(); !codes.minima() && row < area.rowTo(); row++) {
      assertThat(largestHalfNorm(codes.rows(), row * (codes.depth() + TERMS), codes.depth()))
          .isLessThanOrEqualTo(halfNorm());
    }
    int end = 0;
    for (int row = area.rowFrom(); row < area.rowTo(); row++) {
      for (int column = area.columnFrom(); column < area.columnTo(); column++) {
        float bound = bound(codes, row, column);
        if (row < column && (bound >= thresholds[row] || bound >= thresholds[column])) {
          hits[end++] = row;
          hits[end++] = column;
          hits[end++] = Float.floatToRawIntBits(bound);
        }
      }
    }
    return end / 3;
  }

  /** The least that is allowed: only the best row of each whole strip is ranked. */
  @Override
  public void rankRows(Codes codes, Rectangle area, int rank, float[] out) {
    for (int j = 0; j < area.width(); j++) {
      out[j] = ranked(codes, area, area.columnFrom() + j, rank, Kernel.STRIP);
    }
  }

  /** Ranks the best bound from below of each run of so many rows. */
  public float ranked(Codes codes, Rectangle area, int column, int rank, int run) {
    float[] best = new float[area.height() / run + rank];
    Arrays.fill(best, Float.NEGATIVE_INFINITY);
    for (int i = 0; i < area.height() / run * run; i++) {
      float bound = bound(codes, area.rowFrom() + i, column, -1);
      best[i / run] = bound > best[i / run] ? bound : best[i / run];
    }
    Arrays.sort(best);
    return best[best.length - rank];
  }

  @Override
  public int recheck(Codes codes, Rectangle area, float[] thresholds, int[] hits, int count) {
    int end = 0;
    int stride = codes.depth() + TERMS;
    int[] column = new int[GROUP * stride];
    for (int at = 0; at < 3 * count; at += 3) {
      for (int k = 0; k < stride; k++) {
        int word = codes.rows()[hits[at + 1] * stride + k];
        column[k * GROUP] = k < codes.depth() ? 0 : word;
        for (int shift = 0; k < codes.depth() && shift < 32; shift += 8) {
          column[k * GROUP] |= (((word >> shift) + offset) & 255) << shift;
        }
      }
      float bound = bound(new Codes(codes.rows(), column, codes.depth(), false), hits[at], 0);
      if (bound >= thresholds[hits[at]] || bound >= thresholds[hits[at + 1]]) {
        hits[end++] = hits[at];
        hits[end++] = hits[at + 1];
        hits[end++] = Float.floatToRawIntBits(bound);
      }
    }
    return end / 3;
  }

  public float bound(Codes codes, int row, int column) {
    return bound(codes, row, column, 1);
  }

  private float bound(Codes codes, int row, int column, int signOfWeights) {
    int depth = codes.depth();
    int[] xs = codes.rows();
    int[] ys = codes.columns();
    int x = row * (depth + TERMS);
    int y = column / GROUP * GROUP * (depth + TERMS) + column % GROUP;
    int sum = xs[x + depth + INITIAL];
    for (int k = 0; k < 4 * depth; k++) {
      byte a = (byte) (xs[x + k / 4] >> (k % 4 * 8));
      byte b = (byte) (ys[y + k / 4 * GROUP] >> (k % 4 * 8));
      sum += codes.minima() ? Math.min(a & 255, b & 255) : a * (offset == 0 ? b : b & 255);
    }
    x += depth;
    y += depth * GROUP;
    float rest =
        Math.fma(
            signOfWeights * term(xs, x + WEIGHT),
            term(ys, y + WEIGHT * GROUP),
            term(ys, y + ADDEND * GROUP));
    return Math.fma(sum * term(ys, y + SCALE * GROUP), term(xs, x + SCALE), rest)
        + term(xs, x + ADDEND);
  }

  /** Of the signed codes in some words. */
  private static double largestHalfNorm(int[] words, int from, int depth) {
    int[] squares = new int[2 * (depth / SEGMENT + 1)];
    for (int k = 0; k < 4 * depth; k++) {
      byte code = (byte) (words[from + k / 4] >> (k % 4 * 8));
      squares[k / 4 / SEGMENT * 2 + k % 4 / 2] += code * code;
    }
    return Math.sqrt(Arrays.stream(squares).max().orElseThrow());
  }

  private static float term(int[] words, int index) {
    return Float.intBitsToFloat(words[index]);
  }
}
