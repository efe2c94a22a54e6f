package io.icspark.internal.search;

import java.util.function.DoubleSupplier;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Says what a {@link Search} is looking for, and takes what it finds. */
public interface Sink extends Filter.Hits {

  /** One row's side of a sink, for a search that goes row by row. */
  record Partners(DoubleSupplier thresholds, ExactHits hits) {
    public double threshold() {
      return thresholds.getAsDouble();
    }
  }

  /** Takes an exact merit, which may be below the threshold. */
  interface ExactHits {
    void take(int partner, double merit);
  }

  /** Minus one if it wants the worst pairs. Thresholds and bounds are then on minus the merit. */
  default double sign() {
    return 1;
  }

  /** The merit that a pair must reach to interest this row. It never falls. */
  double threshold(int row);

  /**
   * The first row that this one wants as a partner, since the earlier ones will find it themselves.
   */
  int firstPartner(int row);

  default Partners partnersOf(int row) {
    return new Partners(() -> threshold(row), (partner, merit) -> take(row, partner, merit, merit));
  }

  /** As {@link #partnersOf}, but what it takes is forgotten. */
  default Partners trial(int row) {
    return new Partners(() -> threshold(row), (partner, merit) -> {});
  }

  /**
   * Says that pairs will come which another task owns. They may raise thresholds, but are not kept.
   */
  void keepOnly(Ownership ownership);

  /** How many partners each row wants, or zero if it wants all that reach one threshold. */
  default int partnersPerRow() {
    return 0;
  }

  /** May come before the first pair, if every pair of the block is one that some task wants. */
  default void start(Supplier<Filter> filter) {}

  /** Comes after the last pair, with all the rows in an order that keeps close ones together. */
  default void finish(IntStream rows) {}
}
