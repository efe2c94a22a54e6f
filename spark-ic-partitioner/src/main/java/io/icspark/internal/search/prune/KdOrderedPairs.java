package io.icspark.internal.search.prune;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.search.Filter;
import io.icspark.internal.search.NormalizedVectors;
import io.icspark.internal.search.Ownership;
import io.icspark.internal.search.Sink;
import io.icspark.internal.search.VectorPairs;
import io.icspark.internal.search.filter.ProjectedFilter;
import io.icspark.internal.util.Iterators;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.function.IntBinaryOperator;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A block's pairs with the rows in the order of a kd-tree on their {@link Projection}s, so that
 * whole pairs of leaves are out of reach.
 *
 * <p>In that order, the pairs that a task owns are scattered. So all the block's pairs go through
 * its first filter, and it keeps only those that it owns.
 */
public final class KdOrderedPairs {
  /** Later components seldom add to the gap between two boxes. */
  private static final int MAX_AXES = 16;

  private static final int MIN_LEAF_SIZE = 384;

  /** Every two leaves are compared, so there must not be many more than this. */
  private static final int MAX_LEAVES = 512;

  /**
   * Each leaf first meets its nearest leaves, in these steps, so that all thresholds rise early.
   */
  private static final List<Integer> FIRST_ROUNDS = List.of(1, 4, 16);

  private final VectorPairs pairs;
  private final Projection projection;
  private final Sink sink;
  private final Ownership ownership;
  private final double[][] projected;
  private final int[] order;
  private final List<Leaf> rows;
  private final List<Leaf> columns;

  /** Some consecutive places in the order. */
  private static final class Leaf {
    final int from;
    final int to;
    final double[] box;
    final Set<Leaf> met = new HashSet<>();

    /** At least the distance at which any of its points wants a partner. */
    double radius = Double.POSITIVE_INFINITY;

    Leaf(int from, int to, double[] box) {
      this.from = from;
      this.to = to;
      this.box = box;
    }

    Rectangle with(Leaf other) {
      return new Rectangle(from, to, other.from, other.to);
    }
  }

  public KdOrderedPairs(VectorPairs pairs, Projection projection, Ownership ownership, Sink sink) {
    this.ownership = ownership;
    this.pairs = pairs;
    this.projection = projection;
    this.sink = sink;
    Rectangle sides = pairs.sides;
    order = IntStream.range(0, pairs.vectors.length).toArray();
    projected = projection.of(pairs.points(), order);
    rows = leaves(sides.rowFrom(), sides.rowTo());
    columns = sides.isOnDiagonal() ? rows : leaves(sides.columnFrom(), sides.columnTo());
  }

  private List<Leaf> leaves(int from, int to) {
    int axes = Math.min(MAX_AXES, projected[0].length);
    // The order goes on inside a leaf, so that a row meets its closest partners first.
    KdTree tree =
        new KdTree((row, unused) -> projected[row], projected[0], axes, from, to, Kernel.PADDING);
    System.arraycopy(tree.rows, 0, order, from, to - from);
    return tree.cut(0, Math.max(MIN_LEAF_SIZE, (to - from) / MAX_LEAVES))
        .mapToObj(node -> new Leaf(from + tree.from(node), from + tree.to(node), tree.box(node)))
        .toList();
  }

  /** For each place, the block's row. */
  public int[] order() {
    return order;
  }

  /**
   * Whether this order leaves no more pairs to filter than the task owns. Rows without a threshold
   * need it in any case, so that they meet their near partners first.
   */
  public boolean isWorthwhile() {
    long inReach = 0;
    for (Leaf a : rows) {
      for (Leaf b : columns) {
        inReach += a.from <= b.from && isInReach(a, b) ? a.with(b).pairsAboveDiagonal() : 0;
      }
    }
    return inReach <= ownership.pairs()
        || IntStream.of(order).anyMatch(row -> sink.threshold(row) == Double.NEGATIVE_INFINITY);
  }

  public List<Supplier<Filter>> filters() {
    boolean ownsAll = ownership.pairs() == pairs.sides.pairsAboveDiagonal();
    return filters(order, ownsAll ? null : ownership.indicator(order));
  }

  /** For the task's own areas, if this order is not worthwhile. The projections still serve. */
  public List<Supplier<Filter>> filtersInBlockOrder() {
    return filters(IntStream.range(0, order.length).toArray(), null);
  }

  private List<Supplier<Filter>> filters(int[] places, @Nullable IntBinaryOperator owned) {
    List<Supplier<Filter>> filters = new ArrayList<>(pairs.filters(places));
    if (Projection.filtersPairs(pairs)) {
      NormalizedVectors moved = pairs.points().reordered(places);
      double error = projection.errorOfProducts();
      NormalizedVectors whole =
          moved.withPoints(moved.length(), moved.points(), error, moved.cache());
      NormalizedVectors shortened =
          moved.withPoints(
              projected[0].length,
              (row, out) -> Projection.spreadEvenly(projected[places[row]], out),
              error,
              moved.cache().under("shortened", projection));
      filters.add(0, () -> new ProjectedFilter(whole, shortened, owned, pairs.options.int8()));
    }
    return filters;
  }

  /**
   * The areas that may hold a pair which reaches a threshold, near ones first. It tells how many
   * pairs it skips.
   */
  public Iterator<Rectangle> areasInReach(LongConsumer skipped) {
    List<Leaf> both = Stream.concat(rows.stream(), columns.stream()).distinct().toList();
    List<Integer> rounds = sink.partnersPerRow() > 0 ? FIRST_ROUNDS : List.of();
    return Iterators.concat(
        Iterators.flatMap(rounds.iterator(), nearest -> meet(both, nearest, skipped)),
        () -> meet(rows, Integer.MAX_VALUE, skipped));
  }

  private Iterator<Rectangle> meet(List<Leaf> leaves, int nearest, LongConsumer skipped) {
    return Iterators.flatMap(
        leaves.iterator(),
        leaf -> {
          List<Leaf> others = leaf.from < pairs.sides.rowTo() ? columns : rows;
          double[] apart =
              others.stream().mapToDouble(other -> distance(leaf, other, false)).toArray();
          Iterator<Leaf> nearFirst =
              IntStream.range(0, apart.length)
                  .boxed()
                  .sorted(Comparator.comparingDouble(i -> apart[i]))
                  .limit(nearest)
                  .map(others::get)
                  .iterator();
          return Iterators.mapNonNull(
              nearFirst,
              other ->
                  leaf.from <= other.from
                      ? area(leaf, other, skipped)
                      : area(other, leaf, skipped));
        });
  }

  private @Nullable Rectangle area(Leaf a, Leaf b, LongConsumer skipped) {
    if (!a.met.add(b)) {
      return null;
    }
    if (isInReach(a, b)) {
      return a.with(b);
    }
    skipped.accept(a.with(b).pairsAboveDiagonal());
    return null;
  }

  private boolean isInReach(Leaf a, Leaf b) {
    double gap = distance(a, b, true) - projection.error();
    return isInReach(a, gap) || isInReach(b, gap);
  }

  /** Reads the thresholds again only if the last radius does not settle it. */
  private boolean isInReach(Leaf leaf, double gap) {
    double largest = -1;
    for (int i = leaf.from; i < leaf.to && gap <= leaf.radius; i++) {
      largest = Math.max(largest, pairs.points().radius(order[i], sink.threshold(order[i])));
      if (gap <= largest) {
        return true;
      }
    }
    leaf.radius = gap <= leaf.radius ? largest : leaf.radius;
    return false;
  }

  /** Between two boxes, or else twice that between their centres. */
  private static double distance(Leaf a, Leaf b, boolean ofBoxes) {
    double squares = 0;
    for (int at = 0; at < a.box.length; at += 2) {
      double below = a.box[at] - b.box[at + 1];
      double above = b.box[at] - a.box[at + 1];
      double apart = ofBoxes ? Math.max(0, Math.max(below, above)) : below - above;
      squares += apart * apart;
    }
    return Math.sqrt(squares);
  }
}
