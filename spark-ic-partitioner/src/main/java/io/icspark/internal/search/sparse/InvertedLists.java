package io.icspark.internal.search.sparse;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.kernel.Vector;
import java.util.Arrays;

/**
 * For each dimension, the sparse vectors of a range that store a value there, in ascending order.
 */
public final class InvertedLists {
  /** For each entry, its vector's place in the range. */
  final int[] places;

  final double[] values;
  private final int count;
  private final DimensionTable dimensions;
  private final int[] starts;

  public InvertedLists(Vector[] vectors, int from, int to) {
    count = to - from;
    int entries = Arrays.stream(vectors, from, to).mapToInt(Vector::stored).sum();
    dimensions = new DimensionTable(Math.min(entries, vectors[from].length()));
    starts = new int[dimensions.cells() + 1];
    places = new int[entries];
    values = new double[entries];
    for (int row = from; row < to; row++) {
      for (int dimension : requireNonNull(vectors[row].indices())) {
        starts[dimensions.add(dimension)]++;
      }
    }
    for (int list = 1; list < starts.length; list++) {
      starts[list] += starts[list - 1];
    }
    for (int row = to - 1; row >= from; row--) {
      int[] indices = requireNonNull(vectors[row].indices());
      for (int i = 0; i < indices.length; i++) {
        int entry = --starts[list(indices[i])];
        places[entry] = row - from;
        values[entry] = vectors[row].values()[i];
      }
    }
  }

  /** A dimension's list, which is empty if no vector stores it. */
  int list(int dimension) {
    return dimensions.cell(dimension);
  }

  int length(int list) {
    return starts[list + 1] - starts[list];
  }

  /** The list's first entry for this place or a later one. */
  int firstEntry(int list, int place) {
    int found =
        place >= count
            ? starts[list + 1]
            : Arrays.binarySearch(places, starts[list], starts[list + 1], place);
    return found < 0 ? -found - 1 : found;
  }

  /** Sets {@code out[j]} to a vector times the one at place j, for j in [from, to). */
  public void products(Vector vector, int from, int to, double[] out) {
    Arrays.fill(out, from, to, 0);
    int[] indices = requireNonNull(vector.indices());
    for (int i = 0; i < indices.length; i++) {
      int list = list(indices[i]);
      double value = vector.values()[i];
      for (int entry = firstEntry(list, to) - 1;
          entry >= starts[list] && places[entry] >= from;
          entry--) {
        out[places[entry]] += value * values[entry];
      }
    }
  }
}
