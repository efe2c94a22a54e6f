package io.icspark.internal.search.sparse;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;
import java.util.Arrays;

/**
 * For each dimension, the sparse columns that store a value there, in ascending order.
 *
 * <p>Dimensions are ranked from the rarest to the most common. Each entry also has the norm of its
 * column's values at the later dimensions, which bounds what those can add to a product.
 */
final class InvertedLists {
  /** Covers the rounding of a norm. */
  private static final double ROUND_UP = 1 + 1e-6;

  final int[] columns;
  final double[] values;
  final double[] laterNorms;

  /** For each entry, the best merit of its column with a row that shares no rarer dimension. */
  final float[] reaches;

  final double largestNorm;
  private final DimensionTable dimensions;
  private final int[] starts;

  /** One vector's values from its rarest dimension on, in reused arrays. */
  static final class Ranked {
    int size;
    final int[] lists;
    final double[] values;

    /** The norm of the values from each one on, rounded up. */
    final double[] norms;

    private final long[] keys;
    private final int[] cells;

    Ranked(int capacity) {
      lists = new int[capacity];
      values = new double[capacity];
      norms = new double[capacity + 1];
      keys = new long[capacity];
      cells = new int[capacity];
    }
  }

  /** No row that will be searched for has a norm above the given one. */
  InvertedLists(VectorMetric metric, Vector[] vectors, double rowNorm, Ranked scratch) {
    int entries = Arrays.stream(vectors).mapToInt(vector -> vector.values().length).sum();
    dimensions = new DimensionTable(Math.min(entries, vectors[0].length()));
    starts = new int[dimensions.cells() + 1];
    for (Vector vector : vectors) {
      for (int dimension : requireNonNull(vector.indices())) {
        starts[dimensions.add(dimension) + 1]++;
      }
    }
    for (int cell = 1; cell < starts.length; cell++) {
      starts[cell] += starts[cell - 1];
    }
    columns = new int[entries];
    values = new double[entries];
    laterNorms = new double[entries];
    reaches = new float[entries];
    int[] ends = starts.clone();
    double largest = 0;
    for (int column = 0; column < vectors.length; column++) {
      rank(vectors[column], scratch);
      for (int i = 0; i < scratch.size; i++) {
        int entry = ends[scratch.lists[i]]++;
        columns[entry] = column;
        values[entry] = scratch.values[i];
        laterNorms[entry] = scratch.norms[i + 1];
        reaches[entry] =
            Math.nextUp((float) metric.bestMerit(vectors[column], scratch.norms[i], rowNorm));
      }
      largest = Math.max(largest, scratch.norms[0]);
    }
    largestNorm = largest;
  }

  /** Dimensions that are equally common keep their order, so every vector ranks them alike. */
  void rank(Vector vector, Ranked out) {
    int[] indices = requireNonNull(vector.indices());
    out.size = indices.length;
    for (int i = 0; i < indices.length; i++) {
      out.cells[i] = dimensions.cell(indices[i]);
      out.keys[i] = (long) length(out.cells[i]) << 32 | i;
    }
    Arrays.sort(out.keys, 0, out.size);
    double squares = 0;
    out.norms[out.size] = 0;
    for (int i = out.size - 1; i >= 0; i--) {
      int stored = (int) out.keys[i];
      out.lists[i] = out.cells[stored];
      out.values[i] = vector.values()[stored];
      // The least normal number stands in for a square that underflows.
      squares += out.values[i] * out.values[i] + Double.MIN_NORMAL;
      out.norms[i] = Math.sqrt(squares) * ROUND_UP;
    }
  }

  int length(int list) {
    return starts[list + 1] - starts[list];
  }

  /** The list's first entry for this column or a later one. */
  int firstEntry(int list, int column) {
    int found = Arrays.binarySearch(columns, starts[list], starts[list + 1], column);
    return found < 0 ? -found - 1 : found;
  }
}
