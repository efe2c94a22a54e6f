package io.icspark.internal.kernel.simd;

import static jdk.incubator.vector.VectorOperators.LSHR;
import static jdk.incubator.vector.VectorOperators.OR;
import static jdk.incubator.vector.VectorOperators.XOR;

import jdk.incubator.vector.FloatVector;
import jdk.incubator.vector.IntVector;
import jdk.incubator.vector.VectorSpecies;

/**
 * Finds the values that reach a threshold.
 *
 * <p>Each lane collects one <em>mark</em> bit from each of up to 32 vectors. Marks come from the
 * signs of differences, because JDK 17's masks cost more than a short row's products. They are kept
 * past the end of the list of hits.
 */
final class HitList {
  private static final VectorSpecies<Integer> INTEGERS = FloatTiles.LANES.withLanes(int.class);
  private static final int WORDS = INTEGERS.length();

  /** Added to the bits of a negative float, this clears the sign only of a NaN. */
  private static final int FRACTION = (1 << 23) - 1;

  private HitList() {}

  static int list(
      float[] values,
      int from,
      int to,
      float rowThreshold,
      float[] columnThresholds,
      int offset,
      int[] hits) {
    int count = 0;
    for (int first = from; first < to; first += Integer.SIZE * WORDS) {
      int vectors = Math.min(Integer.SIZE, (to - first + WORDS - 1) / WORDS);
      if (mark(values, first, vectors, rowThreshold, columnThresholds, offset, hits)) {
        count = addMarked(hits, count, first + (vectors - 1) * WORDS, to);
      }
    }
    return count;
  }

  private static boolean mark(
      float[] values,
      int first,
      int vectors,
      float rowThreshold,
      float[] columnThresholds,
      int offset,
      int[] hits) {
    IntVector misses = IntVector.broadcast(INTEGERS, -1);
    for (int v = 0; v < vectors; v++) {
      int j = first + v * WORDS;
      // Adding zero clears the sign of minus zero.
      FloatVector value = FloatVector.fromArray(FloatTiles.LANES, values, j).add(0f);
      FloatVector columnThreshold =
          FloatVector.fromArray(FloatTiles.LANES, columnThresholds, offset + j);
      IntVector byRow = value.sub(rowThreshold).reinterpretAsInts();
      IntVector byColumn = value.sub(columnThreshold).reinterpretAsInts();
      // Equal infinities differ by a NaN of either sign, and are a hit.
      IntVector signs = byRow.and(byRow.add(FRACTION)).and(byColumn).and(byColumn.add(FRACTION));
      misses = misses.add(misses).or(signs.lanewise(LSHR, Integer.SIZE - 1));
    }
    IntVector marks = misses.lanewise(XOR, -1);
    marks.intoArray(hits, hits.length - WORDS);
    return marks.reduceLanes(OR) != 0;
  }

  /**
   * Appends the marked values, and returns the new count.
   *
   * @param last the first value of the last vector, whose marks are the lowest bits
   */
  private static int addMarked(int[] hits, int before, int last, int to) {
    int marks = hits.length - WORDS;
    int words = 0;
    for (int word = 0; word < WORDS; word++) {
      words |= isSet(hits[marks + word]) << word;
    }
    int count = before;
    // One loop without branches, since each would be mispredicted.
    while (words != 0) {
      int word = Integer.numberOfTrailingZeros(words);
      int bits = hits[marks + word];
      int j = last + word - Integer.numberOfTrailingZeros(bits) * WORDS;
      hits[count] = j;
      count += j < to ? 1 : 0;
      hits[marks + word] = bits & (bits - 1);
      words &= words - 1 + isSet(bits & (bits - 1));
    }
    return count;
  }

  private static int isSet(int bits) {
    return (bits | -bits) >>> (Integer.SIZE - 1);
  }
}
