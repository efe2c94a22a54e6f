package io.icspark.internal.reduce.cluster;

import java.util.Arrays;

/**
 * What DBSCAN needs of a stream of pairs, which it sees only once.
 *
 * <p>A row lists its partners until it has enough to be a core row. A pair of core rows only joins
 * their sets. Any other pair is on the list of a row that is not core yet, so none is lost, and no
 * list grows beyond the partners that a core row needs.
 */
final class CoreForest {
  /** A partner and its merit, in arrays that may be half empty. */
  static final int BYTES_PER_PARTNER = 24;

  private final int needed;
  private final boolean repeats;
  private final UnionFind sets;
  private final boolean[] core;
  private final int[] counts;
  private final int[][] partners;
  private final double[][] merits;

  /**
   * Starts with no pairs.
   *
   * @param needed the partners that make a row a core row
   * @param repeats whether a pair may come twice, in which case its better merit counts
   */
  CoreForest(int rows, int needed, boolean repeats) {
    this.needed = needed;
    this.repeats = repeats;
    sets = new UnionFind(rows);
    core = new boolean[rows];
    counts = new int[rows];
    partners = new int[rows][];
    merits = new double[rows][];
    Arrays.fill(core, needed == 0);
    Arrays.fill(partners, new int[0]);
    Arrays.fill(merits, new double[0]);
  }

  void addPair(int a, int b, double merit) {
    if (!core[a]) {
      list(a, b, merit);
    }
    if (!core[b]) {
      list(b, a, merit);
    }
    if (core[a] && core[b]) {
      sets.join(a, b);
    }
  }

  /**
   * Joins the rows of listed pairs that have both become core rows. Call it after the last pair.
   */
  void finish() {
    for (int row = 0; row < core.length; row++) {
      for (int i = 0; core[row] && i < counts[row]; i++) {
        if (core[partners[row][i]]) {
          sets.join(row, partners[row][i]);
        }
      }
    }
  }

  boolean isCore(int row) {
    return core[row];
  }

  /** The first of the core rows that a core row is joined to. */
  int root(int row) {
    return sets.root(row);
  }

  /** For a row that is not core, the number of all its partners. */
  int count(int row) {
    return counts[row];
  }

  int partner(int row, int index) {
    return partners[row][index];
  }

  double merit(int row, int index) {
    return merits[row][index];
  }

  private void list(int row, int partner, double merit) {
    int count = counts[row];
    for (int i = 0; repeats && i < count; i++) {
      if (partners[row][i] == partner) {
        merits[row][i] = Math.max(merits[row][i], merit);
        return;
      }
    }
    if (count == partners[row].length) {
      int room = Math.min(needed, Math.max(4, 2 * count));
      partners[row] = Arrays.copyOf(partners[row], room);
      merits[row] = Arrays.copyOf(merits[row], room);
    }
    partners[row][count] = partner;
    merits[row][count] = merit;
    core[row] = ++counts[row] == needed;
  }
}
