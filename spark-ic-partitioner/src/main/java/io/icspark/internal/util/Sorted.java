package io.icspark.internal.util;

import java.util.function.LongPredicate;

/** Binary searches. */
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
}
