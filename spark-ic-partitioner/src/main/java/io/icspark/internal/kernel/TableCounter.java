package io.icspark.internal.kernel;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.IntSummaryStatistics;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Bounds on the chi-square or the mutual information of tuples against a target, from
 * contingency.c.
 *
 * <p>The levels of a prefix of rows and the target's class cut the positions into <em>strata</em>.
 * A tuple's table is then a table of its last two rows for each stratum. The message has the
 * numbers, the threshold, each stratum's size, the levels of the area's rows and columns at each
 * position, stratum after stratum, x ln x for each count, room to work, and room for the hits.
 */
public final class TableCounter {
  /** The most rows in a vector, to a multiple of which each side is padded. */
  private static final int LANES = 64;

  // These bound a message to a few megabytes.
  private static final int MAX_SIDE = 384;
  private static final int MAX_LEVELS_SENT = 4 << 20;
  private static final int MAX_CELLS = 8192;

  private final NativeLibrary library;
  private final byte[][] levels;
  private final byte[] target;
  private final int classes;
  private final int levelCount;
  private final boolean hasGaps;
  private final double[] xLogX;

  /** By position and then by row, with room past the last. */
  private byte[][] byPosition = {};

  /** Takes each row's levels and the target's, counted from 0, with -1 for a gap. */
  public TableCounter(NativeLibrary library, byte[][] levels, byte[] target, boolean information) {
    this.library = library;
    this.levels = levels;
    this.target = target;
    classes = 1 + statistics(target).getMax();
    IntSummaryStatistics all = new IntSummaryStatistics();
    Arrays.stream(levels).map(TableCounter::statistics).forEach(all::combine);
    levelCount = Math.max(2, 1 + all.getMax());
    hasGaps = all.getMin() < 0;
    xLogX =
        IntStream.rangeClosed(0, information ? target.length : -1)
            .mapToDouble(n -> n == 0 ? 0 : n * Math.log(n))
            .toArray();
  }

  private static IntSummaryStatistics statistics(byte[] levels) {
    return IntStream.range(0, levels.length).map(k -> levels[k]).summaryStatistics();
  }

  public int side() {
    return Math.max(
        LANES,
        Math.min(MAX_SIDE, MAX_LEVELS_SENT / 2 / Math.max(1, target.length)) / LANES * LANES);
  }

  /**
   * The row, the column and the bits of the bound of each pair that may reach the threshold with
   * the prefix. Null if the tables are too large.
   */
  public int @Nullable [] hits(int[] prefix, Rectangle area, double threshold) {
    int strata = classes * (int) Math.pow(levelCount, prefix.length);
    if (classes <= 0
        || (long) strata * levelCount * levelCount > MAX_CELLS
        || (long) LANES * target.length > 4L * MAX_LEVELS_SENT) {
      return null;
    }
    int[] stratumOf = stratify(prefix);
    int[] sizes = new int[strata];
    Arrays.stream(stratumOf).filter(stratum -> stratum >= 0).forEach(stratum -> sizes[stratum]++);
    int height = padded(area.height());
    int width = padded(area.width());
    NativeCall call =
        NativeCall.of(
            NativeCall.Operation.COUNT_TABLES,
            area.height(),
            area.width(),
            area.rowFrom() - area.columnFrom(),
            height,
            width,
            strata,
            classes,
            levelCount,
            hasGaps ? 1 : 0,
            xLogX.length > 0 ? 1 : 0);
    call.add(Double.BYTES).putDouble(threshold);
    call.with(sizes, 0, strata);
    addLevels(call.add((long) target.length * (height + width)), area, stratumOf, sizes);
    call.add((long) xLogX.length * Double.BYTES).asDoubleBuffer().put(xLogX);
    call.add((target.length / 4L + strata) * levelCount * (height + width));
    call.add((long) Float.BYTES * strata * levelCount * (height + LANES * (1L + levelCount)));
    call.add(3L * Integer.BYTES * area.height() * area.width());
    int[] hits = new int[3 * call.run(library)];
    call.part(7).asIntBuffer().get(hits);
    for (int at = 0; at < hits.length; at += 3) {
      hits[at] += area.rowFrom();
      hits[at + 1] += area.columnFrom();
    }
    return hits;
  }

  /** Each position's stratum, which goes by the prefix's joint level and then by class; or -1. */
  private int[] stratify(int[] prefix) {
    int[] strata = new int[target.length];
    for (int k = 0; k < strata.length; k++) {
      int joint = 0;
      boolean gap = target[k] < 0;
      for (int row : prefix) {
        joint = joint * levelCount + levels[row][k];
        gap |= levels[row][k] < 0;
      }
      strata[k] = gap ? -1 : joint * classes + target[k];
    }
    return strata;
  }

  private void addLevels(ByteBuffer part, Rectangle area, int[] stratumOf, int[] sizes) {
    if (byPosition.length == 0) {
      byPosition = new byte[target.length][levels.length + LANES];
      for (int row = 0; row < levels.length; row++) {
        for (int k = 0; k < target.length; k++) {
          byPosition[k][row] = levels[row][k];
        }
      }
    }
    int[] next = new int[sizes.length];
    Arrays.setAll(next, stratum -> stratum == 0 ? 0 : next[stratum - 1] + sizes[stratum - 1]);
    int height = padded(area.height());
    int width = padded(area.width());
    for (int k = 0; k < stratumOf.length; k++) {
      if (stratumOf[k] >= 0) {
        int at = next[stratumOf[k]]++ * (height + width);
        part.put(at, byPosition[k], area.rowFrom(), height)
            .put(at + height, byPosition[k], area.columnFrom(), width);
      }
    }
  }

  private static int padded(int rows) {
    return (rows + LANES - 1) / LANES * LANES;
  }
}
