package io.icspark.internal.search.prune;

import io.icspark.internal.kernel.DenseSums;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.search.NormalizedVectors;
import io.icspark.internal.search.RowIndex;
import io.icspark.internal.search.Sink;
import io.icspark.internal.search.VectorPairs;
import java.util.Arrays;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds a point's partners in a kd-tree of the other side. In few dimensions, that beats any tile.
 */
public final class KdSearch implements RowIndex {
  private static final int MAX_LENGTH = 8;
  private static final int LEAF_SIZE = 24;

  // From experiment: costs in pairs of an exact filter.
  private static final int INDEXING_COST = 300;
  private static final int NODE_COST = 12;
  private static final int POINT_COST = 4;

  private final VectorPairs pairs;

  /**
   * Null for a Euclidean metric. The trees then hold the rows themselves, and give the reference's
   * sums.
   */
  private final @Nullable NormalizedVectors vectors;

  private final KdTree rows;
  private final KdTree columns;

  /** For each row, its place in its tree, whose copy of its point is the quickest to reach. */
  private final int[] places;

  private final double[] point;

  /** More than rounding can lengthen a distance by. */
  private final double error;

  // The search for one row.
  private int row;
  private int first;
  private double squaredRadius;
  private long cost;

  /** Takes the most that indexing may cost. */
  public static boolean helps(int length, int rows, long allowance) {
    return length <= MAX_LENGTH && (long) INDEXING_COST * rows < allowance;
  }

  public KdSearch(VectorPairs pairs) {
    this.pairs = pairs;
    vectors = pairs.metric.isEuclidean() ? null : pairs.points();
    point = new double[pairs.length];
    error = (pairs.length + 16) * 0x1p-48;
    Rectangle sides = pairs.sides;
    places = new int[sides.columnTo()];
    rows = tree(sides.rowFrom(), sides.rowTo());
    columns = sides.isOnDiagonal() ? rows : tree(sides.columnFrom(), sides.columnTo());
  }

  private KdTree tree(int from, int to) {
    DenseSums.Rows coordinates =
        (index, out) -> {
          if (vectors == null) {
            return pairs.vectors[index].values(pairs.options.kernel(), out);
          }
          vectors.points().write(index, out);
          return out;
        };
    KdTree tree = new KdTree(coordinates, point, point.length, from, to, LEAF_SIZE);
    for (int place = 0; place < tree.rows.length; place++) {
      places[tree.rows[place]] = place;
    }
    return tree;
  }

  @Override
  public int[] order() {
    return Stream.of(rows, columns)
        .distinct()
        .flatMapToInt(tree -> Arrays.stream(tree.rows))
        .toArray();
  }

  @Override
  public long search(int searched, int firstPartner, Sink.Partners partners) {
    row = searched;
    first = firstPartner;
    cost = 0;
    boolean isRow = row < pairs.sides.rowTo();
    System.arraycopy(
        (isRow ? rows : columns).points, places[row] * point.length, point, 0, point.length);
    readThreshold(partners);
    if (squaredRadius >= 0) {
      visit(isRow ? columns : rows, 0, partners);
    }
    return cost;
  }

  private void readThreshold(Sink.Partners partners) {
    double now = partners.threshold();
    if (vectors == null) {
      squaredRadius = pairs.metric.squaredRadius(now);
    } else {
      double radius = vectors.radius(row, now);
      squaredRadius = radius < 0 ? -1 : (radius + error) * (radius + error);
    }
  }

  private void visit(KdTree tree, int node, Sink.Partners partners) {
    int child = tree.firstChild(node);
    if (child == 0) {
      scan(tree, tree.from(node), tree.to(node), partners);
      return;
    }
    cost += NODE_COST;
    double past = tree.pastFirst(node, point);
    int farther = past > 0 ? child : child + 1;
    visit(tree, past > 0 ? child + 1 : child, partners);
    // One axis settles it for most nodes. No point of the second child is before the first's end.
    if (past * past <= squaredRadius && tree.squaredGap(farther, point) <= squaredRadius) {
      visit(tree, farther, partners);
    }
  }

  private void scan(KdTree tree, int from, int to, Sink.Partners partners) {
    cost += (long) POINT_COST * (to - from);
    double[] points = tree.points;
    for (int i = from, at = from * point.length; i < to; i++) {
      double squares = 0;
      for (int axis = 0; axis < point.length; axis++, at++) {
        squares += (points[at] - point[axis]) * (points[at] - point[axis]);
      }
      if (squares <= squaredRadius && tree.rows[i] >= first && tree.rows[i] != row) {
        partners.hits().take(tree.rows[i], merit(tree.rows[i], squares));
        readThreshold(partners);
      }
    }
  }

  private double merit(int partner, double squares) {
    if (vectors != null) {
      return pairs.merit(row, partner);
    }
    pairs.countScored(1);
    // The vectors matter only if one is extreme, and none is, so any will do.
    return pairs.metric.merit(squares, pairs.vectors[0], pairs.vectors[0]);
  }
}
