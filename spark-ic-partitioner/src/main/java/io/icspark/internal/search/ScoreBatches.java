package io.icspark.internal.search;

/** A stream of scored tuples, an array of scores at a time. An undefined score is NaN. */
public interface ScoreBatches {
  /** Moves to the next batch, which may be empty. */
  boolean next();

  /** The batch's scores are at the indices from {@link #from} up to {@link #to}. It is reused. */
  double[] scores();

  default int from() {
    return 0;
  }

  int to();

  /** The row that the tuple at an index has in a slot, as its block numbers it. */
  int row(int index, int slot);

  /** What the tuple at an index is ranked by; higher is better. */
  default double merit(int index) {
    return scores()[index];
  }

  /** Allows later batches to leave out tuples of lower merit. */
  default void raiseBar(double merit) {}
}
