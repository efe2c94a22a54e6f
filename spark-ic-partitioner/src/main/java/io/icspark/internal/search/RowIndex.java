package io.icspark.internal.search;

/**
 * Finds one row's partners without visiting the other rows. Costs are in pairs of an exact filter.
 */
public interface RowIndex {
  /** The rows, in the order in which they are quickest to search. */
  int[] order();

  /**
   * Offers every owned partner from the first on that reaches the threshold, and returns the cost.
   */
  long search(int row, int first, Sink.Partners partners);

  /** What it costs to score a row against so many partners without the index. */
  default double costWithout(int row, int partners) {
    return partners;
  }
}
