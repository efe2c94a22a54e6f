package io.icspark.internal.search.prune;

import static io.icspark.internal.kernel.Kernel.PADDING;

import io.icspark.internal.kernel.Vector;
import io.icspark.internal.search.NormalizedVectors;
import io.icspark.internal.search.Ownership;
import io.icspark.internal.search.VectorPairs;
import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A block's pairs with the rows in the order of a kd-tree, so that whole tiles are out of reach.
 *
 * <p>In that order, the pairs that a task owns are scattered. So it searches all the block's pairs,
 * and keeps only those that it owns of what it finds.
 */
public final class SortedPairs {
  /** From experiment: leaves for boxes alone, and for {@link ProjectedTiles} to thin out. */
  private static final int SMALL_LEAF = PADDING;

  private static final int LARGE_LEAF = 8 * PADDING;

  public final VectorPairs pairs;
  public final KdTree rows;
  public final KdTree columns;
  final double error;
  final @Nullable ProjectedTiles projected;
  private final Ownership ownership;

  SortedPairs(
      VectorPairs unsorted,
      Ownership ownership,
      NormalizedVectors embedding,
      Projection projection) {
    this.ownership = ownership;
    error = projection.error();
    boolean diagonal = unsorted.isDiagonal();
    boolean thinned = ProjectedTiles.helps(unsorted.length);
    int leafSize = thinned ? LARGE_LEAF : SMALL_LEAF;
    double[][] rowPoints = project(projection, embedding.rows);
    double[][] columnPoints = diagonal ? rowPoints : project(projection, embedding.columns);
    columns = new KdTree(columnPoints, leafSize);
    rows = diagonal ? columns : new KdTree(rowPoints, columns);
    KdTree.build(rows, columns, 1, leafSize);
    if (thinned) {
      Stream.of(rows, columns).distinct().forEach(KdTree::orderLeaves);
      Vector[] sortedRows = vectors(rowPoints, rows);
      projected =
          new ProjectedTiles(
              unsorted.routes, sortedRows, diagonal ? sortedRows : vectors(columnPoints, columns));
    } else {
      projected = null;
    }
    pairs = unsorted.reordered(rows.order, columns.order, ownership.pairs());
  }

  /** Whether the task owns a pair, given in the sorted order. */
  public boolean owns(int row, int column) {
    return ownership.owns(rows.order[row], columns.order[column]);
  }

  private static double[][] project(Projection projection, NormalizedVectors.Side side) {
    return projection.of(side, IntStream.range(0, side.size()).toArray());
  }

  private static Vector[] vectors(double[][] points, KdTree tree) {
    return Arrays.stream(tree.order).mapToObj(i -> Vector.dense(points[i])).toArray(Vector[]::new);
  }
}
