package io.icspark.internal.kernel;

import org.jspecify.annotations.Nullable;

/**
 * Bounds from rows of one-byte codes, compared with their thresholds before they leave the
 * registers.
 *
 * <p>A row is {@code depth} words of four codes each, and then the {@link #TERMS} words below. The
 * rows lie one after another, followed by room for {@link Kernel#STRIP} more. The columns lie in
 * whole groups of {@link #GROUP}, with word k of a group's column j at {@code k * GROUP + j}.
 *
 * <p>A pair's <em>sum</em> is that of the products of the row's signed codes and the column's. The
 * column's are stored with {@link #offset} added, and the row's {@link #INITIAL} takes out what
 * that adds to a sum. With {@code minima}, all codes are unsigned and the smaller of two stands in
 * for their product. The pair's bound, in float32, is
 *
 * <pre>fma(sum × column scale, row scale, fma(row weight, column weight, column addend))
 *     + row addend</pre>
 */
public interface Int8Kernel {
  int GROUP = Kernel.PADDING;

  /**
   * The words in a segment. One <em>half</em> of a segment is the first two codes of each of its
   * words, and the other is the last two.
   */
  int SEGMENT = 16;

  int INITIAL = 0;
  int SCALE = 1;
  int WEIGHT = 2;
  int ADDEND = 3;
  int TERMS = 4;

  /** The packed rows and columns. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  record Codes(int[] rows, int[] columns, int depth, boolean minima) {}

  /** The native kernel for this CPU, or null if there is none. */
  static @Nullable Int8Kernel get() {
    NativeLibrary library = NativeLibrary.get();
    return library == null ? null : new NativeInt8Kernel(library);
  }

  /** The signed codes above zero. */
  int levels();

  /** Those below zero, of which a whole byte has one more. */
  default int levelsBelow() {
    return levels() < Byte.MAX_VALUE ? levels() : -Byte.MIN_VALUE;
  }

  /**
   * The largest norm that {@link #hits} allows half a segment of signed codes. A kernel with fewer
   * levels than a byte adds in 16 bits, which the product of two halves must then fit.
   */
  default double halfNorm() {
    return levels() < Byte.MAX_VALUE ? Math.sqrt(Short.MAX_VALUE) : Double.POSITIVE_INFINITY;
  }

  /** Zero, or at least {@link #levelsBelow}: x86 multiplies signed bytes only by unsigned ones. */
  int offset();

  /**
   * Lists the area's pairs of a row and a later column whose bound reaches the threshold of either,
   * in any order.
   *
   * @param thresholds has two groups to spare
   * @param hits receives each pair's row, column and the bits of its bound; has room for every pair
   * @return the number of pairs listed
   */
  int hits(Codes codes, Rectangle area, float[] thresholds, int[] hits);

  /**
   * For each of the area's columns in turn, writes a value that {@code rank} of its rows reach, by
   * their bounds with the product of the weights subtracted. It is at least what the best rows of
   * so many whole strips reach, or else minus infinity. Not for minima.
   */
  void rankRows(Codes codes, Rectangle area, int rank, float[] out);

  /**
   * As {@link #hits}, but only among the first few hits that other codes gave, which it replaces.
   * It finds each pair's column among the rows. Not for minima.
   */
  int recheck(Codes codes, Rectangle area, float[] thresholds, int[] hits, int count);
}
