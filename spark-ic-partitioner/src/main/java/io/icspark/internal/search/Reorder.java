package io.icspark.internal.search;

import java.util.Arrays;

/** Copies of arrays in which item i is the original's item {@code order[i]}. */
final class Reorder {
  private Reorder() {}

  static <T> T[] of(T[] items, int[] order) {
    T[] copy = Arrays.copyOf(items, order.length);
    Arrays.setAll(copy, i -> items[order[i]]);
    return copy;
  }

  static double[] of(double[] items, int[] order) {
    double[] copy = new double[order.length];
    Arrays.setAll(copy, i -> items[order[i]]);
    return copy;
  }

  static long[] of(long[] items, int[] order) {
    long[] copy = new long[order.length];
    Arrays.setAll(copy, i -> items[order[i]]);
    return copy;
  }
}
