package io.icspark.internal.search.prune;

import io.icspark.internal.search.NormalizedVectors;
import io.icspark.internal.search.Ownership;
import io.icspark.internal.search.VectorPairs;
import java.util.Arrays;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Decides, from a sample, whether ordering a block's rows would let enough tiles be skipped. A task
 * keeps one for all its blocks, so that they share the principal components.
 */
public final class Pruning {
  private static final int SAMPLE_ROWS = 32;
  private static final int SAMPLE_COLUMNS = 512;

  /** From experiment: with fewer pairs for each component, deciding costs more than it can save. */
  private static final int PAIRS_PER_COMPONENT = 250_000;

  /** A tree of a block's depth parts its boxes along about this many components. */
  private static final int BOX_COMPONENTS = 4;

  /** From experiment: if more pairs than this are within reach, so are most tiles. */
  private static final double MAX_SHARE = 0.15;

  private final int pairsPerComponent;
  private final double maxShare;
  private @Nullable Projection projection;
  private int refusals;
  private int blocksToPass;

  public Pruning() {
    this(PAIRS_PER_COMPONENT, MAX_SHARE);
  }

  private Pruning(int pairsPerComponent, double maxShare) {
    this.pairsPerComponent = pairsPerComponent;
    this.maxShare = maxShare;
  }

  /** Prunes wherever it can, whether or not that pays, so that tests reach it with any data. */
  public static Pruning always() {
    return new Pruning(0, Double.POSITIVE_INFINITY);
  }

  public boolean isForced() {
    return pairsPerComponent == 0;
  }

  /**
   * Orders the rows, or returns null if that would not pay.
   *
   * @param bars for each row, the merit that a partner must have; may be minus infinity
   */
  public @Nullable SortedPairs sort(
      VectorPairs pairs, Ownership ownership, IntToDoubleFunction bars) {
    boolean large =
        ownership.pairs() > (long) pairsPerComponent * Projection.components(pairs.length)
            && (isForced() || Math.min(pairs.rows.length, pairs.columns.length) >= SAMPLE_COLUMNS);
    NormalizedVectors embedding = large && blocksToPass-- <= 0 ? pairs.embedding() : null;
    if (embedding == null) {
      return null;
    }
    // The pairs that other tasks own are searched too.
    double limit = maxShare * (double) ownership.pairs() / (double) pairs.count();
    if (projection == null || shareInReach(embedding, projection, bars) > limit) {
      int[] sample = spread(embedding.columns.size(), SAMPLE_COLUMNS, 0);
      projection = new Projection(pairs.kernel, points(embedding, embedding.columns, sample));
      if (shareInReach(embedding, projection, bars) > limit) {
        // The next blocks are likely to be the same, so each refusal doubles the wait.
        blocksToPass = (2 << Math.min(refusals++, 20)) - 1;
        return null;
      }
    }
    return new SortedPairs(pairs, ownership, embedding, projection);
  }

  /** The share of a sample's pairs that the projection leaves within their rows' radii. */
  private static double shareInReach(
      NormalizedVectors embedding, Projection projection, IntToDoubleFunction bars) {
    int[] rows = spread(embedding.rows.size(), SAMPLE_ROWS, 0.5);
    int[] columns = spread(embedding.columns.size(), SAMPLE_COLUMNS, 0.3);
    double[][] rowPoints = projection.of(embedding.rows, rows);
    double[][] columnPoints = projection.of(embedding.columns, columns);
    double[] radii = new double[rows.length];
    Arrays.setAll(
        radii, i -> embedding.radius(embedding.rows, rows[i], bars.applyAsDouble(rows[i])));
    guessUnknownRadii(embedding, rows, columns, radii);
    int all = rowPoints[0].length;
    int axes = ProjectedTiles.helps(embedding.length) ? all : Math.min(all, BOX_COMPONENTS);
    int inReach = 0;
    for (int i = 0; i < rows.length; i++) {
      for (double[] column : columnPoints) {
        double squares = 0;
        for (int axis = 0; axis < axes; axis++) {
          squares += (rowPoints[i][axis] - column[axis]) * (rowPoints[i][axis] - column[axis]);
        }
        inReach += Math.sqrt(squares) <= radii[i] + projection.error() ? 1 : 0;
      }
    }
    return (double) inReach / rows.length / columns.length;
  }

  /** A row that has no bar yet will end with about that of its best partner in the sample. */
  private static void guessUnknownRadii(
      NormalizedVectors embedding, int[] rows, int[] columns, double[] radii) {
    if (Arrays.stream(radii).allMatch(Double::isFinite)) {
      return;
    }
    double[][] rowPoints = points(embedding, embedding.rows, rows);
    double[][] columnPoints = points(embedding, embedding.columns, columns);
    for (int i = 0; i < rows.length; i++) {
      double best = Double.NEGATIVE_INFINITY;
      for (int j = 0; j < columns.length && Double.isInfinite(radii[i]); j++) {
        double proxy = embedding.kernel.dot(rowPoints[i], 0, embedding.length, columnPoints[j], 0);
        if (embedding.isDistance()) {
          proxy -= (embedding.rows.squares(rows[i]) + embedding.columns.squares(columns[j])) / 2;
        }
        boolean itself = embedding.rows == embedding.columns && rows[i] == columns[j];
        best = proxy > best && !itself ? proxy : best;
      }
      radii[i] =
          Math.min(radii[i], embedding.radius(embedding.rows, rows[i], embedding.meritOf(best)));
    }
  }

  /** So many indices, evenly spaced, from a fraction of the first gap on. */
  public static int[] spread(int size, int count, double phase) {
    return IntStream.range(0, count).map(i -> (int) ((i + phase) * size / count)).toArray();
  }

  private static double[][] points(
      NormalizedVectors embedding, NormalizedVectors.Side side, int[] indices) {
    double[][] points = new double[indices.length][embedding.length];
    for (int i = 0; i < indices.length; i++) {
      side.write(indices[i], points[i]);
    }
    return points;
  }
}
