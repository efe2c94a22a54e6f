package io.icspark.internal.placement;

import io.icspark.internal.table.GroupKeys;

/**
 * How a query would have its rows placed. It gets {@link Plain#DESIGN} if the rows are persisted,
 * or the paper's design was asked for.
 */
public sealed interface Arrangement {
  /** What a result rules out. */
  enum Limit {
    NONE,
    /** Groups, among which a row cannot be found by its id. */
    BY_ID,
    /** All but the library's own design, on rows in the order of their ids' hashes. */
    BY_HASH;

    public Arrangement apply(Arrangement wish) {
      return this == BY_HASH || (this == BY_ID && wish instanceof ByGroup) ? Plain.DESIGN : wish;
    }
  }

  /** The arrangements that look at no value. */
  enum Plain implements Arrangement {
    /** Every tuple meets on some worker. */
    DESIGN,
    /** Each row goes to one worker. Only for the pairs of one table. */
    STRIPES
  }

  /**
   * Only the tuples within groups meet.
   *
   * @param leastBytes a smaller table on one worker is not worth a second shuffle
   */
  record ByGroup(GroupKeys keys, long leastBytes) implements Arrangement {}
}
