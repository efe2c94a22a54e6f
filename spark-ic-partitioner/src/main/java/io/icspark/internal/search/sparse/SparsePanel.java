package io.icspark.internal.search.sparse;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Vector;
import java.util.Arrays;

/** Sparse columns, inverted: for each dimension, the columns that store a value there. */
public final class SparsePanel {
  private final DimensionTable dimensions;
  private final int[] starts;
  private final int[] columns;
  private final double[] values;

  public SparsePanel(Vector[] vectors, int first, int count) {
    int entries = 0;
    for (int j = 0; j < count; j++) {
      entries += vectors[first + j].values().length;
    }
    dimensions = new DimensionTable(Math.min(entries, vectors[first].length()));
    starts = new int[dimensions.cells() + 1];
    columns = new int[entries];
    values = new double[entries];
    for (int j = 0; j < count; j++) {
      for (int dimension : requireNonNull(vectors[first + j].indices())) {
        starts[dimensions.add(dimension)]++;
      }
    }
    for (int cell = 1; cell < starts.length; cell++) {
      starts[cell] += starts[cell - 1];
    }
    for (int j = count - 1; j >= 0; j--) {
      int[] indices = requireNonNull(vectors[first + j].indices());
      for (int i = 0; i < indices.length; i++) {
        int entry = --starts[dimensions.cell(indices[i])];
        columns[entry] = j;
        values[entry] = vectors[first + j].values()[i];
      }
    }
  }

  /** Sets {@code out[j]} to the row times column j, for j in [from, to) at least. */
  public void products(Vector row, int from, int to, double[] out) {
    Arrays.fill(out, from, to, 0);
    int[] indices = requireNonNull(row.indices());
    for (int i = 0; i < indices.length; i++) {
      int cell = dimensions.cell(indices[i]);
      int end = to >= out.length - Kernel.PADDING ? starts[cell + 1] : firstEntry(cell, to);
      double value = row.values()[i];
      for (int entry = end - 1; entry >= starts[cell] && columns[entry] >= from; entry--) {
        out[columns[entry]] += value * values[entry];
      }
    }
  }

  private int firstEntry(int cell, int column) {
    int found = Arrays.binarySearch(columns, starts[cell], starts[cell + 1], column);
    return found < 0 ? -found - 1 : found;
  }
}
