package io.icspark.internal.search.sparse;

/** Gives each distinct dimension of some sparse vectors a cell, by open addressing. */
final class DimensionTable {
  /** Each is stored plus one, so that zero means free. */
  private final int[] dimensions;

  /** For at most that many distinct dimensions. */
  DimensionTable(int capacity) {
    dimensions = new int[Integer.highestOneBit(capacity + capacity / 2 + 1) * 2];
  }

  int cells() {
    return dimensions.length;
  }

  int add(int dimension) {
    int cell = cell(dimension);
    dimensions[cell] = dimension + 1;
    return cell;
  }

  /** The dimension's cell, or a free one if it was never added. */
  int cell(int dimension) {
    int mask = dimensions.length - 1;
    int cell = (int) ((dimension * 0x9E3779B97F4A7C15L) >>> 33) & mask;
    while (dimensions[cell] != 0 && dimensions[cell] != dimension + 1) {
      cell = (cell + 1) & mask;
    }
    return cell;
  }
}
