package io.icspark.internal.kernel;

import java.util.Arrays;
import java.util.function.IntFunction;

/**
 * Loops over arrays, in plain Java. A subclass replaces them with the Vector API's where it loads.
 *
 * <p>C2 vectorises a plain loop by itself only if every array in it has the same index. The loops'
 * shapes come from experiment; JDK 17 does not vectorise larger bodies.
 */
public class Kernel {
  public static final Kernel PLAIN = new Kernel("plain");

  /** Rows in a strip. */
  public static final int STRIP = 8;

  /** Panels are a multiple of this wide, and a primitive may touch this many items past an end. */
  public static final int PADDING = 48;

  private static final int CACHE_LINE_BYTES = 64;
  private static final int ARRAY_HEADER_BYTES = 16;

  public final String name;

  public Kernel(String name) {
    this.name = name;
  }

  /** The fastest kernel that this JVM can run. */
  public static Kernel get() {
    return KernelChoice.CHOSEN;
  }

  /** What this JVM runs, with the reason for anything slower than it might be. */
  public static String describe(boolean wantsNativeCode) {
    return get().name
        + (wantsNativeCode && NativeLibrary.get() == null
            ? ", without native code (" + NativeLibrary.obstacle() + ")"
            : "");
  }

  public boolean isPlain() {
    return getClass() == Kernel.class;
  }

  /** Packs some columns. The function may reuse the array that it returns. */
  public FloatPanel floatPanel(IntFunction<float[]> columns, int count, int length) {
    float[][] panel = new float[length + 3 + STRIP][inWholeLines(count, Float.BYTES)];
    float[][] sums = Arrays.copyOfRange(panel, length + 3, panel.length);
    for (int j = 0; j < count; j++) {
      float[] column = columns.apply(j);
      for (int k = 0; k < length; k++) {
        panel[k][j] = column[k];
      }
    }
    return (strip, from, to, out) -> {
      for (float[] row : sums) {
        Arrays.fill(row, from, to, 0);
      }
      for (int k = 0; k < length; k += 4) {
        for (int i = 0; i < STRIP; i += 2) {
          addProducts(strip, i, panel, k, from, to, sums[i], sums[i + 1]);
        }
      }
      for (int i = 0; i < STRIP; i++) {
        System.arraycopy(sums[i], from, out[i], from, to - from);
      }
    };
  }

  /**
   * A length of at least so many values, whose array fills whole cache lines. A panel's arrays and
   * its sums are made together and so start alike within a line: when C2 aligns one, it aligns all.
   */
  static int inWholeLines(int count, int valueBytes) {
    int lines = (ARRAY_HEADER_BYTES + count * valueBytes + CACHE_LINE_BYTES - 1) / CACHE_LINE_BYTES;
    return (lines * CACHE_LINE_BYTES - ARRAY_HEADER_BYTES) / valueBytes;
  }

  private static void addProducts(
      float[] strip, int i, float[][] panel, int k, int from, int to, float[] p, float[] q) {
    int at = k * STRIP + i;
    float x0 = strip[at], y0 = strip[at + 1];
    float x1 = at(strip, at + STRIP), y1 = at(strip, at + STRIP + 1);
    float x2 = at(strip, at + 2 * STRIP), y2 = at(strip, at + 2 * STRIP + 1);
    float x3 = at(strip, at + 3 * STRIP), y3 = at(strip, at + 3 * STRIP + 1);
    float[] b0 = panel[k], b1 = panel[k + 1], b2 = panel[k + 2], b3 = panel[k + 3];
    for (int j = from; j < to; j++) {
      float c0 = b0[j], c1 = b1[j], c2 = b2[j], c3 = b3[j];
      p[j] = p[j] + x0 * c0 + x1 * c1 + x2 * c2 + x3 * c3;
      q[j] = q[j] + y0 * c0 + y1 * c1 + y2 * c2 + y3 * c3;
    }
  }

  /** Past the end both sides hold zeros, which add nothing to any sum. */
  private static float at(float[] values, int index) {
    return index < values.length ? values[index] : 0;
  }

  /**
   * Lists, in any order, each j in [from, to) with {@code values[j] >= rowThreshold} or {@code
   * values[j] >= columnThresholds[offset + j]}, and returns their number. It may also list a j
   * whose value is NaN. No threshold is NaN.
   *
   * @param hits has room for every j, and {@link #PADDING} more
   */
  public int hits(
      float[] values,
      int from,
      int to,
      float rowThreshold,
      float[] columnThresholds,
      int offset,
      int[] hits) {
    int count = 0;
    for (int j = from; j < to; j++) {
      if (values[j] >= rowThreshold || values[j] >= columnThresholds[offset + j]) {
        hits[count++] = j;
      }
    }
    return count;
  }

  /** Replaces each value by exp(factor × value). */
  public void exp(double[] values, int from, int to, double factor) {
    for (int j = from; j < to; j++) {
      values[j] = Math.exp(factor * values[j]);
    }
  }

  /** The sum of {@code values[j] × others[offset + j]} over [from, to), in any order. */
  public double dot(double[] values, int from, int to, double[] others, int offset) {
    double sum = 0;
    for (int j = from; j < to; j++) {
      sum += values[j] * others[offset + j];
    }
    return sum;
  }

  /** The sum over [from, to), in any order. */
  public double sum(double[] values, int from, int to) {
    // Two sums, so that an addition need not wait for the one before.
    double even = (to - from) % 2 == 0 ? 0 : values[to - 1];
    double odd = 0;
    for (int j = from + 1; j < to; j += 2) {
      even += values[j - 1];
      odd += values[j];
    }
    return even + odd;
  }

  /** The product of two arrays of one length, summed in float32 and in any order. */
  public float dot(float[] x, float[] y) {
    // Two sums, so that an addition need not wait for the one before.
    float even = x.length % 2 == 0 ? 0 : x[x.length - 1] * y[x.length - 1];
    float odd = 0;
    for (int k = 1; k < x.length; k += 2) {
      even += x[k - 1] * y[k - 1];
      odd += x[k] * y[k];
    }
    return even + odd;
  }

  /**
   * Writes the reference's sums of a dense row with four others, whose additions and cache misses
   * can overlap. It may overwrite {@link Sum#SCRATCH} values.
   */
  public void sums(Sum sum, Vector x, Vector[] four, double[] out) {
    sum.ofFour(x, four[0], four[1], four[2], four[3], out);
  }

  public void widen(float[] floats, double[] out) {
    for (int k = 0; k < floats.length; k++) {
      out[k] = floats[k];
    }
  }

  /** Rounds so many values, from an index on, into the first floats. */
  public void narrow(double[] values, int from, int count, float[] out) {
    for (int k = 0; k < count; k++) {
      out[k] = (float) values[from + k];
    }
  }

  /** The largest absolute value of the first so many, or NaN if one is. */
  public double largestSize(double[] values, int count) {
    double[] summary = summary(values, count);
    return Double.isNaN(summary[1]) && Arrays.stream(values, 0, count).anyMatch(Double::isNaN)
        ? Double.NaN
        : Math.max(0, Math.max(-summary[2], summary[3]));
  }

  /**
   * The count, the sum, the least and the greatest of the first so many values. If one is NaN, so
   * is the sum.
   */
  public double[] summary(double[] values, int count) {
    double least = Double.POSITIVE_INFINITY;
    double greatest = Double.NEGATIVE_INFINITY;
    for (int j = 0; j < count; j++) {
      least = values[j] < least ? values[j] : least;
      greatest = values[j] > greatest ? values[j] : greatest;
    }
    return new double[] {count, sum(values, 0, count), least, greatest};
  }

  /** Adds {@code factor × values[j]} to {@code sums[offset + j]} over [from, to). */
  public void addScaled(
      double[] values, int from, int to, double factor, double[] sums, int offset) {
    for (int j = from; j < to; j++) {
      sums[offset + j] += factor * values[j];
    }
  }

  /** Packed float32 columns. */
  public interface FloatPanel {
    /**
     * Sets {@code out[i][j]} to row i times column j, for j in [from, to) at least.
     *
     * @param strip value k of row i is at {@code k * STRIP + i}
     */
    void products(float[] strip, int from, int to, float[][] out);
  }
}
