package io.icspark.internal.search.filter;

import static io.icspark.internal.kernel.Int8Kernel.GROUP;
import static io.icspark.internal.kernel.Int8Kernel.TERMS;
import static io.icspark.internal.kernel.Kernel.STRIP;

import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.kernel.Rectangle;

/** A filter that runs on an {@link Int8Kernel}. A subclass says how rows become codes. */
public abstract class Int8Filter extends FloatFilter {
  /** Shorter rows have neighbours closer than a byte can tell, and are fast in float32 anyway. */
  private static final int MIN_LENGTH = 16;

  /** Keeps every sum of products of bytes within 32 bits. */
  private static final int MAX_LENGTH = 32_768;

  // From experiment: an area must be large enough to hide the call and its copies, and fit L2.
  private static final int PANEL_BYTES = 200_000;
  private static final int MAX_WIDTH = 20 * GROUP;

  private static final int LINE_WORDS = 16;

  /** Adding this leaves a small number's nearest integer in the low bits of the double. */
  static final double ROUNDER = 0x1.8p52;

  final Int8Kernel kernel;
  final int depth;
  final Int8Kernel.Codes codes;

  /** Longer rows than {@link #MAX_LENGTH}, or more codes than an array holds, do not fit. */
  public static boolean fits(int length, int rows) {
    return length >= MIN_LENGTH
        && length <= MAX_LENGTH
        && (rows + (long) GROUP) * (length + 4 * LINE_WORDS) < Integer.MAX_VALUE;
  }

  /** Each of so many points is a row, and unless it only serves pair by pair, a column too. */
  Int8Filter(
      Int8Kernel kernel,
      int length,
      int size,
      boolean tiled,
      boolean minima,
      Units units,
      double sign) {
    super(size, units, sign);
    this.kernel = kernel;
    int words = (length + 3) / 4 + TERMS;
    // Scattered rows are read faster if each starts a cache line.
    depth = (tiled ? words : (words + LINE_WORDS - 1) / LINE_WORDS * LINE_WORDS) - TERMS;
    int[] rows = new int[(size + STRIP) * (depth + TERMS)];
    int groups = tiled ? size / GROUP + 1 : 0;
    codes = new Int8Kernel.Codes(rows, new int[groups * GROUP * (depth + TERMS)], depth, minima);
  }

  @Override
  public int width() {
    return Math.max(1, Math.min(MAX_WIDTH, PANEL_BYTES / (4 * depth)) / GROUP) * GROUP;
  }

  @Override
  final int listBounds(Rectangle area, float[] thresholds, int[] out) {
    return kernel.hits(codes, area, thresholds, out);
  }

  /** Stores a row's words of codes, and its terms. */
  final void setRow(int row, int[] words) {
    System.arraycopy(words, 0, codes.rows(), row * words.length, words.length);
  }

  final void setColumn(int column, int[] words) {
    int[] columns = codes.columns();
    int first = column / GROUP * GROUP * words.length + column % GROUP;
    for (int k = 0; k < words.length; k++) {
      columns[first + k * GROUP] = words[k];
    }
  }

  final void setTerm(int[] words, int term, double value) {
    words[depth + term] = Float.floatToRawIntBits((float) value);
  }

  /** Packs whole numbers that fit a byte, four to a word with the first lowest. */
  final void pack(double[] wholes, int[] words) {
    for (int k = 0; k < depth; k++) {
      words[k] =
          lowByte(wholes[4 * k])
              | lowByte(wholes[4 * k + 1]) << 8
              | lowByte(wholes[4 * k + 2]) << 16
              | lowByte(wholes[4 * k + 3]) << 24;
    }
  }

  /** Several times faster than a cast, which must test for NaN and overflow. */
  private static int lowByte(double whole) {
    return (int) Double.doubleToRawLongBits(whole + ROUNDER) & 0xff;
  }
}
