package io.icspark.internal.placement.resources;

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
}
