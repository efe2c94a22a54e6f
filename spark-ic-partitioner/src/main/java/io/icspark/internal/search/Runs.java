package io.icspark.internal.search;

import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** A stream of tuples with their values. */
public interface Runs {
  /** The next run, which may be empty and is reused; or null at the end. */
  @Nullable Run next();

  static Runs of(Iterator<Run> runs) {
    return () -> runs.hasNext() ? runs.next() : null;
  }

  /** Allows later runs to leave out the tuples of lower merit. */
  default void raiseThreshold(double merit) {}
}
