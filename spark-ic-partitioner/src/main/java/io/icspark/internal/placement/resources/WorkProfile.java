package io.icspark.internal.placement.resources;

import java.io.Serializable;

/**
 * The memory, time and traffic that a scorer or a reducer needs. Tasks and blocks are sized by it.
 *
 * @param copies heap for each row of a block, in multiples of the row's stored bytes
 * @param extraBytes further heap for each row, such as its packed vector
 * @param resultBytes further heap for each row of the first table, such as its best partners
 * @param fixedBytes heap that a task holds whatever its blocks are
 * @param secondsPerTuple on one core; NaN if the user's own code decides it
 * @param shuffledBytes what a task sends on for each row that it touches. More tasks would send it
 *     again.
 */
public record WorkProfile(
    double copies,
    double extraBytes,
    double resultBytes,
    double fixedBytes,
    double secondsPerTuple,
    double shuffledBytes)
    implements Serializable {
  public static final WorkProfile NONE = new WorkProfile(0, 0, 0, 0);

  /** Rows as they are stored, whose tuples go on to the user's query. */
  public static final WorkProfile STORED = new WorkProfile(1, 0, Double.NaN, 0);

  /** Rows as objects for the user's function. Strings and boxed numbers grow by this much. */
  public static final WorkProfile DECODED = new WorkProfile(5, 0, Double.NaN, 0);

  /**
   * For work whose time follows a task's rows more than its tuples. More tasks would repeat it, as
   * they would an endless result.
   */
  public static final WorkProfile BY_ROW = new WorkProfile(0, 0, 0, Double.POSITIVE_INFINITY);

  /** The block's own arrays and views. */
  private static final int OVERHEAD_BYTES = 160;

  public WorkProfile(
      double copies, double extraBytes, double secondsPerTuple, double shuffledBytes) {
    this(copies, extraBytes, 0, 0, secondsPerTuple, shuffledBytes);
  }

  /** For a reducer. */
  public static WorkProfile ofResults(
      double resultBytes, double shuffledBytes, double secondsPerTuple, double fixedBytes) {
    return new WorkProfile(0, 0, resultBytes, fixedBytes, secondsPerTuple, shuffledBytes);
  }

  public WorkProfile plus(WorkProfile other) {
    return new WorkProfile(
        copies + other.copies,
        extraBytes + other.extraBytes,
        resultBytes + other.resultBytes,
        fixedBytes + other.fixedBytes,
        secondsPerTuple + other.secondsPerTuple,
        shuffledBytes + other.shuffledBytes);
  }

  /** The heap for a row of one side. */
  public double heapBytes(double storedBytes, int side) {
    return copies * storedBytes + extraBytes + (side == 0 ? resultBytes : 0) + OVERHEAD_BYTES;
  }

  /**
   * What is left of a task's memory for a block. Blocks get a quarter of it, whatever else it
   * holds.
   */
  public long blockBytes(long taskBytes) {
    return Math.max(taskBytes / 4, taskBytes - (long) fixedBytes);
  }
}
