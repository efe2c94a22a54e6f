package io.icspark.internal.util;

import java.util.Arrays;
import java.util.function.LongPredicate;

/** Searches and merges of ascending arrays. */
public final class Sorted {
  private Sorted() {}

  /** The least x in [from, to) that passes a test which stays true once true, or else to. */
  public static long first(long from, long to, LongPredicate test) {
    long low = from;
    long high = to;
    while (low < high) {
      long middle = low + ((high - low) >>> 1);
      if (test.test(middle)) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }

  /** The last index whose value is at most the given one, or -1. Values may repeat. */
  public static int floor(long[] ascending, long value) {
    int low = 0;
    for (int high = ascending.length; low < high; ) {
      int middle = (low + high) >>> 1;
      if (ascending[middle] > value) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low - 1;
  }

  /** Turns the bits of doubles into longs in the same order, and back. */
  public static long inOrder(long bits) {
    return bits ^ (bits >> 63 >>> 1);
  }

  /** Of two ascending arrays, either of which may be returned. */
  public static int[] union(int[] x, int[] y) {
    if (Arrays.equals(x, y)) {
      return x;
    }
    int[] all = Arrays.copyOf(x, x.length + y.length);
    boolean appends = x.length > 0 && y.length > 0 && x[x.length - 1] < y[0];
    int i = appends ? x.length : 0;
    int j = 0;
    int count = i;
    while (i < x.length || j < y.length) {
      int first = i < x.length ? x[i] : Integer.MAX_VALUE;
      int second = j < y.length ? y[j] : Integer.MAX_VALUE;
      all[count++] = Math.min(first, second);
      i += first <= second ? 1 : 0;
      j += second <= first ? 1 : 0;
    }
    return count == all.length ? all : Arrays.copyOf(all, count);
  }
}
