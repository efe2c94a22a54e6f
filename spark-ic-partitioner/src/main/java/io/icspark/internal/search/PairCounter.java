package io.icspark.internal.search;

/**
 * Counts one search's pairs for its {@link Progress}. A search that covers more pairs than its task
 * owns, or goes by rows, is counted in proportion, so that progress ends at exactly the owned
 * pairs.
 */
public final class PairCounter {
  private final Progress progress;
  private final double ownedShare;
  private final long all;
  private final long owned;
  private long covered;
  private long scored;
  private long reported;

  public PairCounter(Progress progress) {
    this(progress, Long.MAX_VALUE, Long.MAX_VALUE);
  }

  private PairCounter(Progress progress, long owned, long all) {
    this.progress = progress;
    this.owned = owned;
    this.all = all;
    ownedShare = (double) owned / (double) all;
  }

  /** For a further search, which will have dealt with the owned pairs once it covers so much. */
  public PairCounter inProportion(long ownedPairs, long toCover) {
    return new PairCounter(progress, ownedPairs, toCover);
  }

  /** Counts pairs that have been dealt with, whether scored or ruled out. */
  public void cover(long pairs) {
    covered += pairs;
    long due = covered == all ? owned : (long) ((double) covered * ownedShare);
    progress.accept(due - reported);
    reported = due;
  }

  /** Counts pairs whose exact score was computed. */
  public void score(long pairs) {
    scored += pairs;
  }

  long covered() {
    return covered;
  }

  /** Reports the pairs that were ruled out. Call it once, at the end. */
  public void finish() {
    progress.ruledOut(Math.max(0, reported - (long) ((double) scored * Math.min(1, ownedShare))));
  }
}
