package io.icspark.internal.search.prune;

import static io.icspark.internal.kernel.Kernel.PADDING;
import static io.icspark.internal.kernel.Kernel.STRIP;

import io.icspark.internal.util.Mix;
import java.util.stream.IntStream;

/**
 * An order of points in which each node's points are consecutive, and each node's bounding box.
 *
 * <p>The root is node 1, and node n has the children 2n and 2n + 1. The tree of the columns splits
 * at medians, into leaves of whole groups of a panel. The tree of the rows has the same nodes and
 * splits at the same planes, so a row's nearest columns are mostly in the leaf of the same number.
 */
public final class KdTree {
  /** Later components seldom add to the gap between two boxes. */
  private static final int MAX_AXES = 16;

  /** The widest axis is judged by so many of a node's points. */
  private static final int SAMPLE = 32;

  /** For each place in the order, the point that is there. */
  public final int[] order;

  private final double[][] points;
  private final int axes;
  private final int[] from;
  private final int[] to;
  private final boolean[] split;
  private final double[] low;
  private final double[] high;

  /** The coordinate by which a range of the order is being split. */
  private final double[] keys;

  /** The tree of the columns. */
  KdTree(double[][] points, int leafSize) {
    this(points, new boolean[4 * Integer.highestOneBit((points.length - 1) / leafSize + 1)]);
  }

  /** A tree of rows, with the same nodes as that of the columns. */
  KdTree(double[][] points, KdTree columns) {
    this(points, columns.split);
  }

  private KdTree(double[][] points, boolean[] split) {
    this.points = points;
    this.split = split;
    axes = Math.min(MAX_AXES, points[0].length);
    order = IntStream.range(0, points.length).toArray();
    keys = new double[points.length];
    from = new int[split.length];
    to = new int[split.length];
    low = new double[split.length * axes];
    high = new double[split.length * axes];
    to[1] = points.length;
  }

  /** Orders both trees below a node. They may be the same object. */
  static void build(KdTree rows, KdTree columns, int node, int leafSize) {
    int first = columns.from[node];
    int size = columns.size(node);
    if (size > leafSize) {
      int leaves = (size + leafSize - 1) / leafSize;
      int middle = first + (leaves + 1) / 2 * leafSize;
      int axis = columns.splitAtRank(first, first + size, middle);
      columns.setChildren(node, middle);
      if (rows != columns) {
        rows.setChildren(node, rows.splitAtValue(node, axis, columns.keys[middle]));
      }
      build(rows, columns, 2 * node, leafSize);
      build(rows, columns, 2 * node + 1, leafSize);
    }
    columns.setBox(node);
    if (rows != columns) {
      rows.setBox(node);
    }
  }

  /** Goes on ordering inside the leaves, so that each group and each strip is compact too. */
  void orderLeaves() {
    for (int node = 1; node < nodes(); node++) {
      if (isLeaf(node)) {
        orderRange(from[node], to[node]);
      }
    }
  }

  int nodes() {
    return split.length;
  }

  boolean isLeaf(int node) {
    return !split[node];
  }

  int from(int node) {
    return from[node];
  }

  int to(int node) {
    return to[node];
  }

  int size(int node) {
    return to[node] - from[node];
  }

  /** The distance between a node's box and that of another tree's node. Neither is empty. */
  double gap(int node, KdTree other, int otherNode) {
    double squares = 0;
    for (int axis = 0, a = node * axes, b = otherNode * axes; axis < axes; axis++, a++, b++) {
      double apart = Math.max(0, Math.max(low[a] - other.high[b], other.low[b] - high[a]));
      squares += apart * apart;
    }
    return Math.sqrt(squares);
  }

  private void orderRange(int first, int end) {
    int unit = end - first > PADDING ? PADDING : STRIP;
    int middle = (first + end + unit) / 2 / unit * unit;
    if (end - first > STRIP && first < middle && middle < end) {
      splitAtRank(first, end, middle);
      orderRange(first, middle);
      orderRange(middle, end);
    }
  }

  private void setChildren(int node, int middle) {
    split[node] = true;
    from[2 * node] = from[node];
    to[2 * node] = middle;
    from[2 * node + 1] = middle;
    to[2 * node + 1] = to[node];
  }

  private void setBox(int node) {
    for (int axis = 0; axis < axes; axis++) {
      double least = Double.POSITIVE_INFINITY;
      double most = Double.NEGATIVE_INFINITY;
      if (isLeaf(node)) {
        for (int i = from[node]; i < to[node]; i++) {
          least = Math.min(least, points[order[i]][axis]);
          most = Math.max(most, points[order[i]][axis]);
        }
      } else {
        int left = 2 * node * axes + axis;
        least = Math.min(low[left], low[left + axes]);
        most = Math.max(high[left], high[left + axes]);
      }
      low[node * axes + axis] = least;
      high[node * axes + axis] = most;
    }
  }

  /** Quickselect along the widest axis, which it returns. */
  private int splitAtRank(int first, int end, int rank) {
    int axis = widestAxis(first, end);
    readKeys(first, end, axis);
    for (int left = first, right = end; right - left > 1; ) {
      // A fixed choice of pivot would be quadratic on some orders of the input.
      double pivot = keys[left + Math.floorMod(Mix.hash((long) left << 32 | right), right - left)];
      int below = partition(left, right, pivot);
      if (rank < below) {
        right = below;
      } else if (below > left) {
        left = below;
      } else {
        // The pivot is the least key, so its equals are moved out of the way instead.
        left = partition(left, right, Math.nextUp(pivot));
        right = rank < left ? left : right;
      }
    }
    return axis;
  }

  private int splitAtValue(int node, int axis, double value) {
    readKeys(from[node], to[node], axis);
    return partition(from[node], to[node], value);
  }

  /** Moves the keys below the value to the front, and returns their end. */
  private int partition(int first, int end, double value) {
    int below = first;
    for (int i = first; i < end; i++) {
      // Always swaps and counts by the sign, since a branch here is mispredicted half the time.
      double key = keys[i];
      int point = order[i];
      keys[i] = keys[below];
      order[i] = order[below];
      keys[below] = key;
      order[below] = point;
      below += (int) (Double.doubleToRawLongBits(key - value) >>> 63);
    }
    return below;
  }

  private void readKeys(int first, int end, int axis) {
    for (int i = first; i < end; i++) {
      keys[i] = points[order[i]][axis] + 0.0; // Never minus zero.
    }
  }

  private int widestAxis(int first, int end) {
    int stride = Math.max(1, (end - first) / SAMPLE);
    int widest = 0;
    double largest = 0;
    for (int axis = 0; axis < axes; axis++) {
      double origin = points[order[first]][axis];
      double sum = 0;
      double squares = 0;
      int count = 0;
      for (int i = first; i < end; i += stride, count++) {
        double value = points[order[i]][axis] - origin;
        sum += value;
        squares += value * value;
      }
      double spread = squares - sum * sum / count;
      widest = spread > largest ? axis : widest;
      largest = Math.max(largest, spread);
    }
    return widest;
  }
}
