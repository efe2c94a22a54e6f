package io.icspark.internal.search.prune;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.search.NormalizedVectors;
import io.icspark.internal.util.Iterators;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Walks the trees of some {@link SortedPairs}, and gives the tiles that may hold a pair which
 * reaches its row's bar or its column's. Near tiles come first, so that bars rise early. The bars
 * of a tile's rows are read again when the next tile is asked for.
 */
public final class TilesInReach {
  private final SortedPairs sorted;
  private final NormalizedVectors embedding;
  private final Radii rows;
  private final Radii columns;

  /** The pairs of a node of rows and a node of columns that are still to be visited. */
  private final Deque<Nodes> pending = new ArrayDeque<>(List.of(new Nodes(1, 1)));

  private @Nullable Nodes last;

  private record Nodes(int rows, int columns) {}

  /** For each node of one tree, the largest distance at which any of its points wants a partner. */
  private final class Radii {
    final KdTree tree;
    final double[] ofNode;
    private final boolean ofRows;
    private final @Nullable IntToDoubleFunction bars;

    Radii(boolean ofRows, @Nullable IntToDoubleFunction bars) {
      this.ofRows = ofRows;
      this.bars = bars;
      tree = ofRows ? sorted.rows : sorted.columns;
      ofNode = new double[tree.nodes()];
      Arrays.fill(ofNode, -1);
      IntStream.range(1, tree.nodes())
          .filter(node -> tree.isLeaf(node) && tree.size(node) > 0)
          .forEach(this::read);
    }

    void read(int leaf) {
      if (bars == null) {
        return;
      }
      double largest = -1;
      for (int i = tree.from(leaf); i < tree.to(leaf); i++) {
        double radius =
            embedding.radius(ofRows ? embedding.rows : embedding.columns, i, bars.applyAsDouble(i))
                + sorted.error;
        largest = Math.max(largest, radius);
        if (sorted.projected != null && ofRows) {
          sorted.projected.setRowRadius(i, radius);
        } else if (sorted.projected != null) {
          sorted.projected.setColumnRadius(i, radius);
        }
      }
      ofNode[leaf] = largest;
      for (int node = leaf / 2; node > 0; node /= 2) {
        ofNode[node] = Math.max(ofNode[2 * node], ofNode[2 * node + 1]);
      }
    }
  }

  private TilesInReach(
      SortedPairs sorted, IntToDoubleFunction rowBars, @Nullable IntToDoubleFunction columnBars) {
    this.sorted = sorted;
    embedding = requireNonNull(sorted.pairs.embedding());
    rows = new Radii(true, rowBars);
    columns = new Radii(false, columnBars);
  }

  /**
   * The tiles. The pairs outside them are counted as covered.
   *
   * @param rowBars the merit that each row wants of a partner now
   * @param columnBars null if the columns want none
   */
  public static Iterator<Rectangle> of(
      SortedPairs sorted, IntToDoubleFunction rowBars, @Nullable IntToDoubleFunction columnBars) {
    TilesInReach walk = new TilesInReach(sorted, rowBars, columnBars);
    return Iterators.flatMap(Iterators.generate(walk::nextLeaves), walk::thin);
  }

  private @Nullable Rectangle nextLeaves() {
    if (last != null) {
      readBars(last);
    }
    while (!pending.isEmpty()) {
      Nodes nodes = pending.pop();
      if (rows.tree.size(nodes.rows) == 0) {
        continue;
      }
      if (gap(nodes) > Math.max(rows.ofNode[nodes.rows], columns.ofNode[nodes.columns])) {
        sorted.pairs.counter.cover(pairsIn(area(nodes)));
      } else if (rows.tree.isLeaf(nodes.rows) && columns.tree.isLeaf(nodes.columns)) {
        last = nodes;
        return area(nodes);
      } else {
        descend(nodes);
      }
    }
    return null;
  }

  private void readBars(Nodes leaves) {
    rows.read(leaves.rows);
    columns.read(leaves.columns);
    if (sorted.pairs.isDiagonal() && leaves.rows != leaves.columns) {
      // Each of the two leaves is a row in some tiles and a column in others.
      rows.read(leaves.columns);
      columns.read(leaves.rows);
    }
  }

  /** What is pushed last is visited first. */
  private void descend(Nodes nodes) {
    int a = nodes.rows;
    int b = nodes.columns;
    if (a == b) {
      if (!sorted.pairs.isDiagonal()) {
        pending.push(new Nodes(2 * a + 1, 2 * a));
      }
      pending.push(new Nodes(2 * a, 2 * a + 1));
      pending.push(new Nodes(2 * a + 1, 2 * a + 1));
      pending.push(new Nodes(2 * a, 2 * a));
      return;
    }
    // A smaller number is a node nearer the root.
    boolean splitRows = columns.tree.isLeaf(b) || (a < b && !rows.tree.isLeaf(a));
    Nodes first = splitRows ? new Nodes(2 * a, b) : new Nodes(a, 2 * b);
    Nodes second = splitRows ? new Nodes(2 * a + 1, b) : new Nodes(a, 2 * b + 1);
    boolean inOrder = gap(first) <= gap(second);
    pending.push(inOrder ? second : first);
    pending.push(inOrder ? first : second);
  }

  private Iterator<Rectangle> thin(Rectangle leaves) {
    if (sorted.projected == null) {
      return List.of(leaves).iterator();
    }
    List<Rectangle> tiles = sorted.projected.thin(leaves);
    long skipped = pairsIn(leaves);
    for (Rectangle tile : tiles) {
      skipped -= pairsIn(tile);
    }
    sorted.pairs.counter.cover(skipped);
    return tiles.iterator();
  }

  private double gap(Nodes nodes) {
    return rows.tree.gap(nodes.rows, columns.tree, nodes.columns);
  }

  private Rectangle area(Nodes nodes) {
    return new Rectangle(
        rows.tree.from(nodes.rows), rows.tree.to(nodes.rows),
        columns.tree.from(nodes.columns), columns.tree.to(nodes.columns));
  }

  private long pairsIn(Rectangle area) {
    return sorted.pairs.isDiagonal()
        ? area.pairsAboveDiagonal()
        : (long) area.height() * area.width();
  }
}
