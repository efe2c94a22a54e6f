package io.icspark.internal.search;

import static io.icspark.internal.kernel.Kernel.STRIP;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.filter.FloatFilter;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.IntSummaryStatistics;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Rows against columns, all prepared for one metric, of one length, and all dense or all sparse.
 * Inside this package each side is numbered from 0.
 */
public final class VectorPairs {
  private static final int CENTRE_SAMPLE = 256;

  public final SearchOptions routes;
  public final Kernel kernel;
  public final VectorMetric metric;
  public final Vector[] rows;
  public final Vector[] columns;
  final int firstRow;
  final int firstColumn;
  public final int length;
  public final boolean sparse;
  public final boolean extremes;

  /** Whether a sparse vector is other than zero at the dimensions that it does not store. */
  public final boolean centred;

  /** The values that the vectors store, and the most that one of them does. */
  public final long values;

  public final int mostValues;

  /** The columns in a float64 panel. */
  public final int width;

  public final PairCounter counter;
  private @Nullable ExactStrips exact;
  private @Nullable NormalizedVectors embedding;

  /**
   * Pairs up some of the vectors.
   *
   * @param sides which vectors are rows and which columns. If they are the same, only the pairs
   *     above the diagonal count.
   */
  public VectorPairs(
      SearchOptions routes,
      VectorMetric metric,
      Vector[] vectors,
      Rectangle sides,
      Progress progress) {
    this(routes, metric, vectors, sides, new PairCounter(progress));
  }

  private VectorPairs(
      SearchOptions routes,
      VectorMetric metric,
      Vector[] vectors,
      Rectangle sides,
      PairCounter counter) {
    this.routes = routes;
    this.metric = metric;
    this.counter = counter;
    kernel = routes.kernel();
    firstRow = sides.rowFrom();
    firstColumn = sides.columnFrom();
    rows = Arrays.copyOfRange(vectors, firstRow, sides.rowTo());
    columns =
        sides.isOnDiagonal() ? rows : Arrays.copyOfRange(vectors, firstColumn, sides.columnTo());
    length = rows.length == 0 ? 0 : rows[0].length();
    sparse = rows.length > 0 && rows[0].indices() != null;
    boolean anyExtreme = false;
    boolean anyCentred = false;
    IntSummaryStatistics sizes = new IntSummaryStatistics();
    for (Vector[] side : rows == columns ? List.<Vector[]>of(rows) : List.of(rows, columns)) {
      for (Vector vector : side) {
        anyExtreme |= vector.extreme();
        anyCentred |= vector.elsewhere() != 0;
        sizes.accept(sparse ? vector.values().length : length);
      }
    }
    extremes = anyExtreme;
    centred = anyCentred;
    values = sizes.getSum();
    mostValues = Math.max(0, sizes.getMax());
    width = sparse ? Strip.SPARSE_WIDTH : Strip.denseWidth(length);
  }

  /**
   * The same vectors in another order, for a search of all their pairs, of which some are owned.
   */
  public VectorPairs reordered(int[] rowOrder, int[] columnOrder, long owned) {
    int firstMoved = isDiagonal() ? 0 : rows.length;
    Vector[] vectors = Arrays.copyOf(Reorder.of(rows, rowOrder), firstMoved + columns.length);
    System.arraycopy(Reorder.of(columns, columnOrder), 0, vectors, firstMoved, columns.length);
    Rectangle sides = new Rectangle(0, rows.length, firstMoved, vectors.length);
    VectorPairs moved =
        new VectorPairs(routes, metric, vectors, sides, counter.inProportion(owned, count()));
    moved.embedding =
        embedding == null ? null : new NormalizedVectors(embedding, rowOrder, columnOrder);
    return moved;
  }

  /** Whether the rows are the columns. */
  public boolean isDiagonal() {
    return rows == columns;
  }

  /** The number of pairs. */
  public long count() {
    return isDiagonal()
        ? rows.length * (rows.length - 1L) / 2
        : (long) rows.length * columns.length;
  }

  /** Returns null if there are too many areas. They are numbered by side. */
  @Nullable Ownership ownership(List<Rectangle> areas) {
    Rectangle sides =
        new Rectangle(firstRow, firstRow + rows.length, firstColumn, firstColumn + columns.length);
    return Ownership.of(areas, sides);
  }

  /** Renumbers areas from the constructor's vectors to the sides. */
  Iterator<Rectangle> onSides(Iterator<Rectangle> areas) {
    return Iterators.map(areas, area -> area.moved(-firstRow, -firstColumn));
  }

  /** A cursor for the prefilter, or without one for the float64 routes. */
  Strip strips(Iterator<Rectangle> areas, @Nullable FloatFilter prefilter) {
    return prefilter == null
        ? new Strip(areas, isDiagonal(), STRIP, width)
        : new Strip(areas, isDiagonal(), prefilter.height, prefilter.width);
  }

  /** Null if the metric or the data has none. */
  public @Nullable NormalizedVectors embedding() {
    boolean exists = metric.proxy() != VectorMetric.Proxy.NONE && !sparse && !extremes;
    // A covariance needs two values.
    if (embedding == null && exists && length > 0 && metric.productPerMerit(length) > 0) {
      embedding =
          new NormalizedVectors(
              kernel, metric.proxy(), metric.productPerMerit(length), rows, columns);
    }
    return embedding;
  }

  /** Shared, so that each panel is packed once however many cursors read it. */
  ExactStrips exactStrips() {
    if (exact == null) {
      exact = new ExactStrips(this);
    }
    return exact;
  }

  double sum(int row, int column) {
    return metric.sum().of(rows[row], columns[column]);
  }

  /** The sum of a pair that no bound could rule out. */
  public double rescore(int row, int column) {
    counter.score(1);
    return sum(row, column);
  }

  double merit(int row, int column) {
    return metric.merit(sum(row, column), rows[row], columns[column]);
  }

  public void report(Strip strip) {
    counter.cover(strip.pairs());
  }

  public int panels() {
    return (columns.length + width - 1) / width;
  }

  public int columnsIn(Strip strip) {
    return Math.min(width, columns.length - strip.offset());
  }

  /** About the mean of the rows, which are dense. */
  public double[] centre() {
    double[] mean = new double[length];
    int sample = Math.min(CENTRE_SAMPLE, rows.length);
    for (int i = 0; i < sample; i++) {
      double[] values = rows[(int) ((long) i * rows.length / sample)].values();
      for (int k = 0; k < length; k++) {
        mean[k] += values[k] / sample;
      }
    }
    return mean;
  }

  public static double[] squaredDistances(Vector[] vectors, double[] point) {
    Vector origin = Vector.dense(point);
    return Arrays.stream(vectors)
        .mapToDouble(vector -> Sum.SQUARED_DIFFERENCES.of(vector, origin))
        .toArray();
  }

  public static double largest(double[] values) {
    return Arrays.stream(values).max().orElse(0);
  }
}
