package io.icspark.internal.reduce.cluster;

import java.util.Arrays;

/** Disjoint sets of the numbers from 0. A set's root is its smallest member. */
public final class UnionFind {
  private final int[] parents;

  public UnionFind(int size) {
    parents = new int[size];
    Arrays.setAll(parents, member -> member);
  }

  public int root(int member) {
    int at = member;
    while (parents[at] != at) {
      parents[at] = parents[parents[at]];
      at = parents[at];
    }
    return at;
  }

  public void join(int a, int b) {
    if (parents[a] != parents[b]) {
      int first = root(a);
      int second = root(b);
      parents[Math.max(first, second)] = Math.min(first, second);
    }
  }
}
