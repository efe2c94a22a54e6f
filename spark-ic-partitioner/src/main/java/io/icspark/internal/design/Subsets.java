package io.icspark.internal.design;

import io.icspark.internal.util.Sorted;
import java.math.BigInteger;

/** Counts and indexes the subsets of 0..n-1, in lexicographic order. */
public final class Subsets {
  private Subsets() {}

  /** The binomial coefficient, which is 0 when there are too few items. */
  public static BigInteger count(long items, int size) {
    if (items < size) {
      return BigInteger.ZERO;
    }
    long picks = Math.min(size, items - size);
    if (picks * (Long.SIZE - Long.numberOfLeadingZeros(items)) < Long.SIZE) {
      // No product can overflow, and a long is many times quicker.
      long count = 1;
      for (long i = 0; i < picks; i++) {
        count = count * (items - i) / (i + 1);
      }
      return BigInteger.valueOf(count);
    }
    BigInteger count = BigInteger.ONE;
    for (long i = 0; i < picks; i++) {
      count = count.multiply(BigInteger.valueOf(items - i)).divide(BigInteger.valueOf(i + 1));
    }
    return count;
  }

  public static double approximateCount(long items, int size) {
    if (size == 1) {
      return (double) Math.max(0, items);
    }
    double count = items < size ? 0 : 1;
    for (int i = 0; i < Math.min(size, items - size); i++) {
      count = count * (double) (items - i) / (i + 1);
    }
    return count;
  }

  public static BigInteger indexOf(long[] subset, long items) {
    BigInteger index = count(items, subset.length).subtract(BigInteger.ONE);
    for (int i = 0; i < subset.length; i++) {
      index = index.subtract(count(items - 1 - subset[i], subset.length - i));
    }
    return index;
  }

  public static long[] atIndex(long index, long items, int size) {
    long[] subset = new long[size];
    BigInteger later = count(items, size).subtract(BigInteger.valueOf(index + 1));
    for (int i = 0; i < size; i++) {
      int picks = size - i;
      BigInteger limit = later;
      subset[i] = Sorted.first(0, items, x -> count(items - 1 - x, picks).compareTo(limit) <= 0);
      later = later.subtract(count(items - 1 - subset[i], picks));
    }
    return subset;
  }

  /** Tuples per worker if all had equally many, rounded up. */
  public static BigInteger evenLoad(BigInteger tuples, int workers) {
    return tuples.add(BigInteger.valueOf(workers - 1L)).divide(BigInteger.valueOf(workers));
  }

  /** The paper's k: the most families, at most one per row, whose subsets each get a worker. */
  public static int families(long rows, int size, int workers) {
    BigInteger limit = BigInteger.valueOf(workers);
    long most = Math.min(rows, Math.max(size, workers));
    return (int) Sorted.first(size, most, k -> count(k + 1, size).compareTo(limit) > 0);
  }
}
