package io.icspark.internal.exec;

import java.io.Serializable;
import java.util.List;
import java.util.stream.IntStream;

/**
 * What all of a job's blocks have in common.
 *
 * @param size the rows in a tuple
 * @param ordered whether every ordering of a tuple is wanted
 * @param leftRows the rows of the first table, whose positions come before the second's
 * @param columns for each table, those of its columns that the payloads hold
 */
public record TupleShape(int size, boolean ordered, long leftRows, List<List<Integer>> columns)
    implements Serializable {
  public boolean isAcross() {
    return columns.size() == 2;
  }

  /** How often each subset is given out. */
  public int orderings() {
    return orderings(size, ordered);
  }

  public static int orderings(int size, boolean ordered) {
    return ordered ? IntStream.rangeClosed(1, size).reduce(1, (a, b) -> a * b) : 1;
  }
}
