package io.icspark.internal.placement.resources;

import io.icspark.internal.compat.Scala;
import org.apache.spark.scheduler.AccumulableInfo;

/** The names of our accumulators, as the Spark UI shows them. */
public final class AccumulatorNames {
  public static final String TUPLES_COMPUTED = "icspark: tuples computed";
  public static final String TUPLES_RULED_OUT = "icspark: tuples ruled out";
  public static final String ROWS_SKIPPED = "icspark: rows skipped";
  public static final String ROWS_RECEIVED = received("rows");

  private AccumulatorNames() {}

  public static String received(String contents) {
    return "icspark: " + contents + " received";
  }

  /** What a task has added to the accumulators of a name, from Spark's sequence of its updates. */
  public static long amount(Object updates, String name) {
    return Scala.<AccumulableInfo>list(updates).stream()
        .filter(info -> info.name().contains(name) && info.update().isDefined())
        .mapToLong(info -> (Long) info.update().get())
        .sum();
  }
}
