package io.icspark.internal.search.prune;

import io.icspark.internal.kernel.DenseSums;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.VectorMetric;
import java.io.Serializable;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Cuts points of a few dimensions into compact <em>regions</em>, and finds each one's
 * <em>halo</em>: the other rows that its own may want as partners. A region is a run of a kd-tree's
 * leaves.
 */
public final class Regions {
  /** In more dimensions, a halo is several times its region. */
  public static final int MAX_AXES = 4;

  /**
   * What is held for each row once the regions are found: its place, its share of the tree's nodes,
   * and a halo's list.
   */
  public static final int KEPT_BYTES = 13;

  private static final int LEAF_SIZE = 64;

  private final KdTree tree;
  private final Rectangle sides;
  private final int count;
  private final Reach reach;
  private final BitSet present = new BitSet();
  private final List<Integer> leaves;

  /** Whether some row has no known place, so that any two may be partners. */
  private boolean unbounded;

  /**
   * For each leaf of the wanted regions, the squared distance within which its rows' partners lie.
   */
  private final Map<Integer, Double> squaredRadii = new HashMap<>();

  /**
   * The partners that a row wants.
   *
   * @param nearest how many, or zero for all within the radius. A tuple is then in one region's
   *     blocks only, and serves all its rows.
   */
  public record Reach(double squaredRadius, int nearest) implements Serializable {}

  /** The heap for each row while the regions are found. */
  public static int bytesPerRow(int axes) {
    return axes * Double.BYTES + KEPT_BYTES - Integer.BYTES;
  }

  /**
   * Reads every point once, in order.
   *
   * @param points gives null for a row that is in no tuple, and another length for one whose place
   *     is unknown
   * @param sides its rows want partners among its columns
   * @param wanted the regions that will be asked for
   */
  public Regions(
      IntFunction<double @Nullable []> points,
      int axes,
      Rectangle sides,
      Reach reach,
      int count,
      IntPredicate wanted) {
    this.sides = sides;
    this.reach = reach;
    this.count = count;
    DenseSums.Rows coordinates =
        (row, last) -> {
          double[] point = points.apply(row);
          if (point != null) {
            present.set(row);
            unbounded |= point.length != axes;
            System.arraycopy(point, 0, last, 0, Math.min(axes, point.length));
          }
          return last;
        };
    int leafSize = Math.max(1, Math.min(LEAF_SIZE, sides.columnTo() / count / 2));
    tree = new KdTree(coordinates, new double[axes], axes, 0, sides.columnTo(), leafSize);
    leaves = tree.cut(0, 0).boxed().toList();
    BitSet partners = new BitSet();
    IntStream.range(0, tree.rows.length)
        .filter(place -> isPartner(tree.rows[place]))
        .forEach(partners::set);
    for (int leaf : leaves) {
      if (wanted.test(regionOf(leaf)) && rowsOf(leaf).anyMatch(this::wantsPartners)) {
        squaredRadii.put(
            leaf,
            unbounded
                ? Double.POSITIVE_INFINITY
                : Math.min(reach.squaredRadius(), squaredRadius(leaf, partners)));
      }
    }
    tree.dropPoints();
  }

  /**
   * A region's rows that want partners, ascending. They number at most one and a half times the
   * mean.
   */
  public int[] own(int region) {
    return ascending(leaves.stream().filter(leaf -> regionOf(leaf) == region), this::wantsPartners);
  }

  /** Ascending, for tuples of a size. */
  public int[] halo(int region, int size) {
    BitSet reached = new BitSet();
    squaredRadii.forEach(
        (leaf, radius) -> {
          if (regionOf(leaf) == region) {
            mark(0, leaf, radius, reached);
          }
        });
    return ascending(
        leaves.stream().filter(leaf -> reached.get(leaf) && takes(region, regionOf(leaf), size)),
        this::isPartner);
  }

  /**
   * Whether the halo of a region may hold rows of another. A tuple goes to the first of its rows'
   * regions, except that for pairs the first and the second take turns, which evens the work.
   */
  private boolean takes(int region, int other, int size) {
    boolean toFirst = size > 2 || (other + region) % 2 == 1;
    return !sides.isOnDiagonal()
        || (other != region && (reach.nearest() > 0 || (other > region) == toFirst));
  }

  /**
   * Marks the leaves within a distance of one, and each node that has only marked leaves. Returns
   * whether this node is marked.
   */
  private boolean mark(int node, int leaf, double squaredRadius, BitSet reached) {
    if (!reached.get(node) && tree.squaredGap(node, leaf) <= squaredRadius) {
      int child = tree.firstChild(node);
      boolean first = child == 0 || mark(child, leaf, squaredRadius, reached);
      boolean second = child == 0 || mark(child + 1, leaf, squaredRadius, reached);
      if (first && second) {
        reached.set(node);
      }
    }
    return reached.get(node);
  }

  /**
   * Each of a leaf's rows has its nearest within this, since it finds so many in the leaf and
   * beside it. It may be one of those itself.
   */
  private double squaredRadius(int leaf, BitSet partners) {
    int k = reach.nearest();
    int[] near = k == 0 ? new int[0] : placesAround(leaf, partners);
    if (near.length <= k) {
      return Double.POSITIVE_INFINITY;
    }
    double[] squares = new double[near.length];
    double radius = 0;
    for (int place = tree.from(leaf); place < tree.to(leaf); place++) {
      int missing = wantsPartners(tree.rows[place]) ? k + 1 : 0;
      for (int i = 0; i < near.length && missing > 0; i++) {
        squares[i] = tree.squaredDistance(place, near[i]);
        missing -= squares[i] <= radius ? 1 : 0;
      }
      if (missing > 0) {
        Arrays.sort(squares);
        radius = squares[k];
      }
    }
    return VectorMetric.withRounding(radius);
  }

  /** The partners in a leaf, and enough more on each side of it. */
  private int[] placesAround(int leaf, BitSet partners) {
    IntStream after =
        IntStream.iterate(
            partners.nextSetBit(tree.from(leaf)),
            place -> place >= 0,
            place -> partners.nextSetBit(place + 1));
    IntStream before =
        IntStream.iterate(
            partners.previousSetBit(tree.from(leaf) - 1),
            place -> place >= 0,
            place -> partners.previousSetBit(place - 1));
    return IntStream.concat(
            after.limit(tree.to(leaf) - tree.from(leaf) + reach.nearest() + 1L),
            before.limit(reach.nearest() + 1L))
        .toArray();
  }

  private int[] ascending(Stream<Integer> some, IntPredicate test) {
    BitSet rows = new BitSet();
    some.forEach(leaf -> rowsOf(leaf).filter(test).forEach(rows::set));
    return rows.stream().toArray();
  }

  private IntStream rowsOf(int leaf) {
    return Arrays.stream(tree.rows, tree.from(leaf), tree.to(leaf));
  }

  private int regionOf(int leaf) {
    return (int) ((long) tree.from(leaf) * count / tree.rows.length);
  }

  private boolean wantsPartners(int row) {
    return row < sides.rowTo() && present.get(row);
  }

  private boolean isPartner(int row) {
    return row >= sides.columnFrom() && present.get(row);
  }
}
