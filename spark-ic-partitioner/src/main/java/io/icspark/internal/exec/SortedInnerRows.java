package io.icspark.internal.exec;

import java.util.Arrays;

/** The rows of the tuple loop's innermost range, in the order of their ids. */
final class SortedInnerRows {
  private final long[] idOrder;

  /** Those of the whole tile. */
  private final int[] all;

  private final long[] allIdOrder;
  private final int[] rows;
  private int allCount;
  private int count;
  private int firstRow;

  /** Takes a distinct number for each of the block's rows. */
  SortedInnerRows(long[] idOrder) {
    this.idOrder = idOrder;
    all = new int[idOrder.length];
    allIdOrder = new long[idOrder.length];
    rows = new int[idOrder.length];
  }

  /** Takes a tile's last range. */
  void load(int from, int to) {
    allCount = to - from;
    System.arraycopy(idOrder, from, allIdOrder, 0, allCount);
    Arrays.sort(allIdOrder, 0, allCount);
    for (int row = from; row < to; row++) {
      all[Arrays.binarySearch(allIdOrder, 0, allCount, idOrder[row])] = row;
    }
    firstRow = Integer.MAX_VALUE;
  }

  /** Keeps the tile's rows from this one on. */
  void startAt(int first) {
    if (first == firstRow) {
      return;
    }
    int[] source = first > firstRow ? rows : all;
    int length = first > firstRow ? count : allCount;
    int kept = 0;
    for (int i = 0; i < length; i++) {
      int row = source[i];
      rows[kept] = row;
      kept += (first - 1 - row) >>> 31;
    }
    count = kept;
    firstRow = first;
  }

  int count() {
    return count;
  }

  void copy(int from, int length, int[] target) {
    System.arraycopy(rows, from, target, 0, length);
  }

  /** How many of the kept rows have smaller ids than a row that is not among them. */
  int countBefore(int row) {
    // Searched here, since a call through a predicate costs as much as a cheap function's run.
    long id = idOrder[row];
    int low = 0;
    for (int length = count; length > 0; length /= 2) {
      low += idOrder[rows[low + (length - 1) / 2]] < id ? (length + 1) / 2 : 0;
    }
    return low;
  }
}
