package io.icspark.testing;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.function.ToDoubleBiFunction;
import java.util.stream.IntStream;

/** DBSCAN by breadth-first search over a whole matrix, as in the textbook. */
public final class Dbscan {
  public static final int NOISE = -1;

  private Dbscan() {}

  /**
   * For each row, the first core row of its cluster.
   *
   * @param distance symmetric, and NaN for two rows that are not partners
   */
  public static int[] labels(int rows, int minRows, ToDoubleBiFunction<Integer, Integer> distance) {
    int[][] partners = new int[rows][];
    Arrays.setAll(
        partners,
        i ->
            IntStream.range(0, rows)
                .filter(j -> j != i && !Double.isNaN(distance.applyAsDouble(i, j)))
                .toArray());
    boolean[] core = new boolean[rows];
    IntStream.range(0, rows).forEach(i -> core[i] = partners[i].length + 1 >= minRows);
    int[] labels = new int[rows];
    Arrays.fill(labels, NOISE);
    for (int first = 0; first < rows; first++) {
      Deque<Integer> reached = new ArrayDeque<>(List.of(first));
      while (!reached.isEmpty()) {
        int row = reached.remove();
        if (core[row] && labels[row] == NOISE) {
          labels[row] = first;
          Arrays.stream(partners[row]).forEach(reached::add);
        }
      }
    }
    for (int row = 0; row < rows; row++) {
      int best = NOISE;
      for (int partner : partners[row]) {
        if (core[partner]
            && (best == NOISE
                || distance.applyAsDouble(row, partner) < distance.applyAsDouble(row, best))) {
          best = partner;
        }
      }
      if (!core[row] && best != NOISE) {
        labels[row] = labels[best];
      }
    }
    return labels;
  }
}
