package io.icspark.internal.kernel;

import java.util.Arrays;
import java.util.function.IntFunction;

/** The primitives that have both a SIMD and a plain implementation. */
public interface Kernel {
  /** Rows in a strip. */
  int STRIP = 8;

  /** Panels are a multiple of this wide, and a primitive may touch this many items past an end. */
  int PADDING = 48;

  /** The fastest kernel that this JVM can run. */
  static Kernel get() {
    return KernelChoice.CHOSEN;
  }

  /** What this JVM runs, with the reason for anything slower than it might be. */
  static String describe(boolean wantsNativeCode) {
    return get().name()
        + (wantsNativeCode && NativeLibrary.get() == null
            ? ", without native code (" + NativeLibrary.obstacle() + ")"
            : "");
  }

  String name();

  /** Packs some columns. The function may reuse the array that it returns. */
  FloatPanel floatPanel(IntFunction<float[]> columns, int count, int length);

  /**
   * Lists, in any order, each j in [from, to) with {@code values[j] >= rowThreshold} or {@code
   * values[j] >= columnThresholds[offset + j]}, and returns their number. It may also list a j
   * whose value is NaN. No threshold is NaN.
   *
   * @param hits has room for every j, and {@link #PADDING} more
   */
  int hits(
      float[] values,
      int from,
      int to,
      float rowThreshold,
      float[] columnThresholds,
      int offset,
      int[] hits);

  /** Replaces each value by exp(factor × value). */
  void exp(double[] values, int from, int to, double factor);

  /** The sum of {@code values[j] × others[offset + j]} over [from, to), in any order. */
  double dot(double[] values, int from, int to, double[] others, int offset);

  /** The sum over [from, to), in any order. */
  double sum(double[] values, int from, int to);

  /** The product of two arrays of one length, summed in float32 and in any order. */
  float dot(float[] x, float[] y);

  /**
   * Writes the reference's sums of a dense row with four others, whose additions and cache misses
   * can overlap. It may overwrite {@link Sum#SCRATCH} values.
   */
  default void sums(Sum sum, Vector x, Vector[] four, double[] out) {
    sum.ofFour(x, four[0], four[1], four[2], four[3], out);
  }

  void widen(float[] floats, double[] out);

  /** Rounds so many values, from an index on, into the first floats. */
  void narrow(double[] values, int from, int count, float[] out);

  /** The largest absolute value of the first so many, or NaN if one is. */
  default double largestSize(double[] values, int count) {
    double[] summary = summary(values, count);
    return Double.isNaN(summary[1]) && Arrays.stream(values, 0, count).anyMatch(Double::isNaN)
        ? Double.NaN
        : Math.max(0, Math.max(-summary[2], summary[3]));
  }

  /**
   * The count, the sum, the least and the greatest of the first so many values. If one is NaN, so
   * is the sum.
   */
  double[] summary(double[] values, int count);

  /** Adds {@code factor × values[j]} to {@code sums[offset + j]} over [from, to). */
  void addScaled(double[] values, int from, int to, double factor, double[] sums, int offset);

  /** Packed float32 columns. */
  interface FloatPanel {
    /**
     * Sets {@code out[i][j]} to row i times column j, for j in [from, to) at least.
     *
     * @param strip value k of row i is at {@code k * STRIP + i}
     */
    void products(float[] strip, int from, int to, float[][] out);
  }
}
