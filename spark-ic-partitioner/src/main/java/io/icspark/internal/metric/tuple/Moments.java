package io.icspark.internal.metric.tuple;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.kernel.DenseSums;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.NativeLibrary;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.Sum;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A block's cumulants. Each is linear in its last row, so it is that row's product with a
 * <em>factor</em> made of the others, and an area is a matrix product.
 *
 * <p>A search takes that product in float32, on factors of norm one and columns of at most that. It
 * then errs by less than (length + 16)·2⁻²³, as the float32 filter of pairs does.
 */
final class Moments implements TupleScorer {
  private final Cumulant metric;
  private final double[][] rows;
  private final int minPeriods;
  private final Kernel kernel;
  private final int length;

  /** With gaps, each tuple is centred on its own positions, and no product serves. */
  private final boolean hasGaps;

  private final int[] ranks;
  private final double[] largest;
  private final DenseSums products;
  private int[] prefix = {};

  private Rectangle packed = new Rectangle(0, 0, 0, 0);
  private Kernel.@Nullable FloatPanel panel;
  private double columnNorm;
  private double largestOfColumns;
  private final double[] factor;
  private final float[] narrowed;
  private final float[] strip;
  private final float[][] bounds;
  private final float[] unreachable;
  private final int[] hits;

  Moments(
      Cumulant metric,
      double[][] rows,
      int minPeriods,
      Kernel kernel,
      @Nullable NativeLibrary library) {
    this.metric = metric;
    this.rows = rows;
    this.minPeriods = minPeriods;
    this.kernel = kernel;
    length = rows.length == 0 ? 0 : rows[0].length;
    ranks = TupleScorer.ranksByValue(rows);
    hasGaps =
        length < minPeriods
            || Arrays.stream(rows).anyMatch(row -> Double.isNaN(kernel.largestSize(row, length)));
    largest =
        Arrays.stream(rows)
            .mapToDouble(row -> hasGaps ? 0 : kernel.largestSize(metric.prepare(row), length))
            .toArray();
    products =
        new DenseSums(library, Sum.PRODUCTS, length, this::factor, (row, unused) -> rows[row])
            .fused();
    factor = new double[length];
    narrowed = new float[length];
    strip = new float[length * Kernel.STRIP];
    bounds = new float[Kernel.STRIP][side() + Kernel.PADDING];
    unreachable = new float[bounds[0].length];
    Arrays.fill(unreachable, Float.POSITIVE_INFINITY);
    hits = new int[unreachable.length];
  }

  @Override
  public double score(int[] tuple) {
    double[][] own = new double[tuple.length][];
    int[] sorted = TupleScorer.sorted(tuple, ranks);
    Arrays.setAll(own, i -> rows[sorted[i]]);
    if (!hasGaps) {
      return Cumulant.of(own);
    }
    int[] shared =
        IntStream.range(0, length)
            .filter(k -> Arrays.stream(own).noneMatch(row -> Double.isNaN(row[k])))
            .toArray();
    Arrays.setAll(
        own,
        i -> metric.prepare(Arrays.stream(shared).mapToDouble(k -> rows[sorted[i]][k]).toArray()));
    return shared.length < minPeriods ? Double.NaN : Cumulant.of(own);
  }

  @Override
  public int side() {
    return DenseSums.width(length);
  }

  @Override
  public @Nullable DenseSums rounded(int[] newPrefix, Rectangle area) {
    if (hasGaps) {
      return null;
    }
    prefix = newPrefix;
    products.compute(area);
    return products;
  }

  @Override
  public boolean list(int[] newPrefix, Rectangle area, double threshold, Candidates candidates) {
    if (hasGaps || length > 99_000 || !pack(area)) {
      return false;
    }
    prefix = newPrefix;
    double sizeOfOthers =
        Arrays.stream(prefix)
            .mapToDouble(row -> largest[row])
            .reduce(largestOfColumns, (a, b) -> a * b);
    double[] units = new double[Kernel.STRIP];
    for (int first = area.rowFrom(); first < area.rowTo(); first += Kernel.STRIP) {
      int height = Math.min(Kernel.STRIP, area.rowTo() - first);
      for (int i = 0; i < height; i++) {
        units[i] = addToStrip(first + i, i) * columnNorm;
      }
      requireNonNull(panel)
          .products(strip, Math.max(0, first + 1 - packed.columnFrom()), packed.width(), bounds);
      for (int i = 0; i < height; i++) {
        // The second term covers the float64 rounding of terms that cancel.
        double error =
            (length + 16) * (0x1p-23 * units[i] + 0x1p-48 * sizeOfOthers * largest[first + i])
                + 1e-290;
        listRow(first + i, bounds[i], units[i], error, area, threshold, candidates);
      }
    }
    return true;
  }

  private void listRow(
      int row,
      float[] values,
      double unit,
      double error,
      Rectangle area,
      double threshold,
      Candidates candidates) {
    int from = Math.max(area.columnFrom(), row + 1) - packed.columnFrom();
    int to = Math.max(from, area.columnTo() - packed.columnFrom());
    double least = (threshold - error) / unit;
    // An undefined row has no score, and one whose factor leaves the range has no bound.
    boolean bounded = unit > 1e-140 && unit < 1e140;
    int count =
        bounded
            ? kernel.hits(values, from, to, Math.nextDown((float) least), unreachable, 0, hits)
            : Double.isNaN(largest[row]) ? 0 : to - from;
    for (int hit = 0; hit < count; hit++) {
      int j = bounded ? hits[hit] : from + hit;
      candidates.take(
          row,
          packed.columnFrom() + j,
          bounded ? values[j] * unit + error : Double.POSITIVE_INFINITY);
    }
  }

  /** Returns the factor's norm. */
  private double addToStrip(int row, int place) {
    double norm = Math.sqrt(kernel.dot(factor(row, factor), 0, length, factor, 0));
    double inverse = norm > 1e-150 && norm < 1e150 ? 1 / norm : 0;
    for (int k = 0; k < length; k++) {
      factor[k] *= inverse;
    }
    kernel.narrow(factor, 0, narrowed.length, narrowed);
    for (int k = 0; k < length; k++) {
      strip[k * Kernel.STRIP + place] = narrowed[k];
    }
    return inverse == 0 ? 0 : norm;
  }

  /** Returns false if the columns' squares leave the range. */
  private boolean pack(Rectangle area) {
    if (area.columnFrom() < packed.columnFrom() || area.columnTo() > packed.columnTo()) {
      packed = area;
      int[] defined =
          IntStream.range(area.columnFrom(), area.columnTo())
              .filter(row -> !Double.isNaN(largest[row]))
              .toArray();
      largestOfColumns = Arrays.stream(defined).mapToDouble(row -> largest[row]).max().orElse(1);
      columnNorm =
          Math.sqrt(
              Arrays.stream(defined)
                  .mapToDouble(row -> kernel.dot(rows[row], 0, length, rows[row], 0))
                  .max()
                  .orElse(1));
      panel =
          kernel.floatPanel(
              j -> {
                Arrays.setAll(factor, k -> rows[area.columnFrom() + j][k] / columnNorm);
                kernel.narrow(factor, 0, narrowed.length, narrowed);
                return narrowed;
              },
              area.width(),
              length);
    }
    return columnNorm > 1e-150 && columnNorm < 1e150;
  }

  /** What a last row must be multiplied by, after the prefix and this row. */
  private double[] factor(int row, double[] out) {
    double[] x = rows[prefix[0]];
    double[] z = rows[row];
    double share = 1.0 / length;
    if (prefix.length == 1) {
      for (int k = 0; k < length; k++) {
        out[k] = x[k] * z[k] * share;
      }
      return out;
    }
    double[] y = rows[prefix[1]];
    double xy = kernel.dot(x, 0, length, y, 0) * share;
    double xz = kernel.dot(x, 0, length, z, 0) * share;
    double yz = kernel.dot(y, 0, length, z, 0) * share;
    for (int k = 0; k < length; k++) {
      out[k] = (x[k] * y[k] * z[k] - xy * z[k] - xz * y[k] - yz * x[k]) * share;
    }
    return out;
  }
}
