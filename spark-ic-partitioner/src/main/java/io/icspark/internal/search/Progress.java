package io.icspark.internal.search;

import java.util.function.LongConsumer;

/** Is given the number of pairs that a search has just dealt with, and may throw to stop it. */
public interface Progress extends LongConsumer {
  /**
   * Notes that so many of the pairs given so far were never scored, since a bound excluded them.
   */
  default void ruledOut(long pairs) {}

  default void checkCancelled() {}
}
