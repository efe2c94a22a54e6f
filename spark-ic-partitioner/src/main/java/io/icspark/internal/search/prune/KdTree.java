package io.icspark.internal.search.prune;

import io.icspark.internal.kernel.DenseSums;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * An order of some rows in which each node's points are consecutive, and each node's bounding box.
 * The root is node 0, and a node's two children are consecutive.
 */
final class KdTree {
  /** A node is split at the mean of at most so many of its points, along their widest axis. */
  private static final int SAMPLE = 32;

  private static final int FIELDS = 4;

  final int axes;

  /** For each place in the order, its row and its coordinates. */
  final int[] rows;

  double[] points;

  private final int leafSize;

  /**
   * For each node: its first place, its end, its first child or zero, and the axis that parts its
   * children.
   */
  private int[] nodes = new int[16 * FIELDS];

  /** For each node and axis, the least coordinate and the greatest. */
  private double[] boxes;

  private int count = 1;

  /** Orders the rows in [from, to) by so many of their first coordinates. */
  KdTree(DenseSums.Rows coordinates, double[] scratch, int axes, int from, int to, int leafSize) {
    this.axes = axes;
    this.leafSize = leafSize;
    rows = IntStream.range(from, to).toArray();
    points = new double[Math.multiplyExact(rows.length, axes)];
    for (int row = from; row < to; row++) {
      double[] point = coordinates.values(row, scratch);
      for (int axis = 0; axis < axes; axis++) {
        points[(row - from) * axes + axis] = point[axis] + 0.0; // Never minus zero.
      }
    }
    boxes = new double[16 * 2 * axes];
    build(0, 0, rows.length);
  }

  int from(int node) {
    return nodes[FIELDS * node];
  }

  int to(int node) {
    return nodes[FIELDS * node + 1];
  }

  /** Zero for a leaf. */
  int firstChild(int node) {
    return nodes[FIELDS * node + 2];
  }

  /** How far the point lies past a node's first child, along the axis that parts its children. */
  double pastFirst(int node, double[] point) {
    int axis = nodes[FIELDS * node + 3];
    return point[axis] - boxes[2 * (firstChild(node) * axes + axis) + 1];
  }

  /** The topmost nodes below one that are leaves or have at most so many points, in their order. */
  IntStream cut(int node, int size) {
    return firstChild(node) == 0 || to(node) - from(node) <= size
        ? IntStream.of(node)
        : IntStream.concat(cut(firstChild(node), size), cut(firstChild(node) + 1, size));
  }

  /** The least and the greatest coordinate on each axis in turn. */
  double[] box(int node) {
    return Arrays.copyOfRange(boxes, 2 * node * axes, 2 * (node + 1) * axes);
  }

  double squaredGap(int node, double[] point) {
    double squares = 0;
    for (int axis = 0, at = 2 * node * axes; axis < axes; axis++, at += 2) {
      double below = boxes[at] - point[axis];
      double above = point[axis] - boxes[at + 1];
      // This is 2·max(0, below, above), without a branch.
      double apart = (below + Math.abs(below)) + (above + Math.abs(above));
      squares += apart * apart;
    }
    return squares * 0.25;
  }

  /** Between the boxes of two nodes. */
  double squaredGap(int node, int other) {
    double squares = 0;
    for (int a = 2 * node * axes, b = 2 * other * axes, end = a + 2 * axes;
        a < end;
        a += 2, b += 2) {
      double apart = Math.max(0, Math.max(boxes[a] - boxes[b + 1], boxes[b] - boxes[a + 1]));
      squares += apart * apart;
    }
    return squares;
  }

  /** Between the points at two places. */
  double squaredDistance(int place, int other) {
    double squares = 0;
    for (int axis = 0; axis < axes; axis++) {
      double apart = points[place * axes + axis] - points[other * axes + axis];
      squares += apart * apart;
    }
    return squares;
  }

  /** Leaves only the order and the boxes. */
  void dropPoints() {
    points = new double[0];
  }

  private void build(int node, int from, int to) {
    int child = to - from > leafSize ? count : 0;
    if (child > 0) {
      count += 2;
      if (FIELDS * count > nodes.length) {
        nodes = Arrays.copyOf(nodes, 2 * nodes.length);
        boxes = Arrays.copyOf(boxes, 2 * boxes.length);
      }
      int middle = split(node, from, to);
      build(child, from, middle);
      build(child + 1, middle, to);
    }
    nodes[FIELDS * node] = from;
    nodes[FIELDS * node + 1] = to;
    nodes[FIELDS * node + 2] = child;
    // An inner node's box is that of the four corners of its children's.
    double[] source = child > 0 ? boxes : points;
    int step = child > 0 ? 2 * axes : axes;
    for (int axis = 0; axis < axes; axis++) {
      double least = Double.POSITIVE_INFINITY;
      double most = Double.NEGATIVE_INFINITY;
      int end = child > 0 ? (child + 2) * step : to * step;
      for (int at = child > 0 ? child * step + 2 * axis : from * step + axis;
          at < end;
          at += step) {
        least = Math.min(least, source[at]);
        most = Math.max(most, source[child > 0 ? at + 1 : at]);
      }
      boxes[2 * (node * axes + axis)] = least;
      boxes[2 * (node * axes + axis) + 1] = most;
    }
  }

  /**
   * Returns where the second part starts. Neither is empty, and none of its points is before one of
   * the first part on the axis.
   */
  private int split(int node, int from, int to) {
    int stride = Math.max(3, (to - from) / SAMPLE);
    int widest = 0;
    double largest = -1;
    double pivot = 0;
    for (int axis = 0; axis < axes; axis++) {
      double origin = points[from * axes + axis];
      double sum = 0;
      double squares = 0;
      int sampled = 0;
      for (int i = from; i < to; i += stride, sampled++) {
        double value = points[i * axes + axis] - origin;
        sum += value;
        squares += value * value;
      }
      if (squares - sum * sum / sampled > largest) {
        largest = squares - sum * sum / sampled;
        widest = axis;
        pivot = origin + sum / sampled;
      }
    }
    nodes[FIELDS * node + 3] = widest;
    int middle = partition(from, to, widest, pivot);
    // If rounding has put the pivot outside the points, one of them serves, unless all are equal.
    if (middle == from || middle == to) {
      pivot = points[from * axes + widest];
      middle = partition(from, to, widest, pivot);
      middle = middle > from ? middle : partition(from, to, widest, Math.nextUp(pivot));
    }
    return middle < to ? middle : (from + to) >>> 1;
  }

  /** Moves the points below the value to the front, and returns their end. */
  private int partition(int from, int to, int axis, double value) {
    int below = from;
    for (int i = from; i < to; i++) {
      // Always swaps and counts by the sign, since a branch here is mispredicted half the time.
      int isBelow = (int) (Double.doubleToRawLongBits(points[i * axes + axis] - value) >>> 63);
      for (int a = i * axes, b = below * axes, end = a + axes; a < end; a++, b++) {
        double moved = points[a];
        points[a] = points[b];
        points[b] = moved;
      }
      int row = rows[i];
      rows[i] = rows[below];
      rows[below] = row;
      below += isBelow;
    }
    return below;
  }
}
