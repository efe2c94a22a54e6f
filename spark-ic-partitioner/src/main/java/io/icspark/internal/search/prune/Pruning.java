package io.icspark.internal.search.prune;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.search.NormalizedVectors;
import io.icspark.internal.search.Ownership;
import io.icspark.internal.search.Sink;
import io.icspark.internal.search.VectorPairs;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Decides, from a sample, whether ordering a block's rows would let enough of its pairs be skipped.
 * An executor's tasks of one job share one.
 */
public final class Pruning {
  private static final int SAMPLE_ROWS = 32;
  private static final int SAMPLE_COLUMNS = 512;

  /** From experiment: with fewer pairs for each component, deciding costs more than it can save. */
  private static final int PAIRS_PER_COMPONENT = 250_000;

  /** A tree of a block's depth parts its boxes along about this many components. */
  private static final int BOX_COMPONENTS = 4;

  /** From experiment: if more pairs than this are within reach, so are most areas. */
  private static final double MAX_SHARE = 0.15;

  /** Whether it prunes wherever it can, so that tests reach every route with any data. */
  public final boolean forced;

  private final AtomicInteger refusals = new AtomicInteger();

  private volatile @Nullable Projection latest;

  public Pruning(boolean forced) {
    this.forced = forced;
  }

  /** A projection by which to order the rows, or null if that would not pay. */
  public @Nullable Projection projection(VectorPairs pairs, Ownership ownership, Sink sink) {
    Rectangle sides = pairs.sides;
    boolean large =
        ownership.pairs() > (long) PAIRS_PER_COMPONENT * Projection.components(pairs.length)
            && Math.min(sides.height(), sides.width()) >= SAMPLE_COLUMNS;
    if (!forced && !large) {
      return null;
    }
    // The pairs that other tasks own are searched too.
    double limit =
        forced ? 1 : MAX_SHARE * (double) ownership.pairs() / (double) sides.pairsAboveDiagonal();
    Projection known = latest;
    if (known != null && shareInReach(pairs, known, sink) <= limit) {
      return known;
    }
    // New components are likely to fail as the last ones did, so each try doubles the wait.
    if (known != null && Integer.bitCount(refusals.incrementAndGet()) > 1) {
      return null;
    }
    Projection found = replace(known, pairs);
    return shareInReach(pairs, found, sink) <= limit ? found : null;
  }

  /** Tasks that start together wait for one projection, so that each row is projected only once. */
  @SuppressWarnings("ReferenceEquality") // Asks whether another task has replaced it.
  private synchronized Projection replace(@Nullable Projection known, VectorPairs pairs) {
    if (latest == null || latest == known) {
      double[][] sample = points(pairs, spread(pairs.vectors.length, SAMPLE_COLUMNS, 0));
      latest =
          new Projection(pairs.options, Projection.principalAxes(pairs.options.kernel(), sample));
    }
    return latest;
  }

  /** The share of a sample's pairs that the projection leaves within their rows' radii. */
  private static double shareInReach(VectorPairs pairs, Projection projection, Sink sink) {
    Rectangle sides = pairs.sides;
    NormalizedVectors vectors = pairs.points();
    int[] rows =
        Arrays.stream(spread(sides.height(), SAMPLE_ROWS, 0.5))
            .map(i -> sides.rowFrom() + i)
            .toArray();
    int[] columns =
        Arrays.stream(spread(sides.width(), SAMPLE_COLUMNS, 0.3))
            .map(i -> sides.columnFrom() + i)
            .toArray();
    double[][] rowPoints = projection.of(vectors, rows);
    double[][] columnPoints = projection.of(vectors, columns);

    int used =
        Projection.filtersPairs(pairs)
            ? rowPoints[0].length
            : Math.min(rowPoints[0].length, BOX_COMPONENTS);
    int inReach = 0;
    for (int i = 0; i < rows.length; i++) {
      double threshold = sink.threshold(rows[i]);
      // A row that has no threshold yet will end with about that of its best partner in the sample.
      double merit =
          threshold > Double.NEGATIVE_INFINITY ? threshold : pairs.bestMerit(rows[i], columns);
      double radius = vectors.radius(rows[i], merit) + projection.error();
      for (double[] column : columnPoints) {
        double squares = 0;
        for (int axis = 0; axis < used; axis++) {
          squares += (rowPoints[i][axis] - column[axis]) * (rowPoints[i][axis] - column[axis]);
        }
        inReach += Math.sqrt(squares) <= radius ? 1 : 0;
      }
    }
    return (double) inReach / rows.length / columns.length;
  }

  /** So many indices, evenly spaced, from a fraction of the first gap on. */
  public static int[] spread(int size, int count, double phase) {
    return IntStream.range(0, count).map(i -> (int) ((i + phase) * size / count)).toArray();
  }

  private static double[][] points(VectorPairs pairs, int[] rows) {
    double[][] points = new double[rows.length][pairs.length];
    for (int i = 0; i < rows.length; i++) {
      pairs.points().points().write(rows[i], points[i]);
    }
    return points;
  }
}
