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
 * <p>A pair's <em>sum</em> is the row's {@link #INITIAL} plus the products of its signed codes and
 * the column's, to each of which {@link #offset} has been added. With {@code minima}, all codes are
 * unsigned and the smaller of two stands in for their product. The pair's bound, in float32, is
 *
 * <pre>fma(sum × column scale, row scale, fma(row weight, column weight, column addend))
 *     + row addend</pre>
 */
public interface Int8Kernel {
  int GROUP = Kernel.PADDING;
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

  String name();

  /** The largest size of a signed code. */
  int levels();

  /** Zero, or at least {@link #levels}: x86 multiplies signed bytes only by unsigned ones. */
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
   * Replaces the bounds of the first few {@link #hits} by those from other codes, of which each
   * pair's column is among the rows. Not for minima.
   */
  void bound(Codes codes, int[] hits, int count);
}
