package io.icspark.internal.search;

import org.jspecify.annotations.Nullable;

/** A stream of tuples with their values. */
public interface Runs {
  /** The next run, which may be empty and is reused; or null at the end. */
  @Nullable Run next();

  /** Allows later runs to leave out the tuples of lower merit. */
  default void raiseThreshold(double merit) {}
}
