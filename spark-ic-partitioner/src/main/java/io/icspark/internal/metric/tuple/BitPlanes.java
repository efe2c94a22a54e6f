package io.icspark.internal.metric.tuple;

import io.icspark.internal.kernel.DenseSums;
import io.icspark.internal.kernel.NativeLibrary;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.TableCounter;
import io.icspark.internal.metric.Domain;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A block's contingency tables, counted on a plane of bits for each level of each row. Counts are
 * whole and logarithms come from one table, so the bits are the same everywhere.
 */
final class BitPlanes implements TupleScorer {
  private final Contingency.Statistic statistic;
  private final int minPeriods;
  private final int words;
  private final int[] ranks;

  /** By row and then by level, in ascending order of value. A gap is in no plane. */
  private final long[][][] planes;

  private final long @Nullable [][] classes;

  /** x ln x, for each count that has been needed. */
  private final double[] xLogX;

  private final @Nullable TableCounter counter;

  /** For each number of rows, the positions at which they have their current levels. */
  private final long[][] masks;

  private final int[] cell = new int[Domain.MAX_LEVELS];

  // Sums over the joint levels of one table.
  private final int[] classTotals = new int[Domain.MAX_LEVELS];
  private final double[] squaresOverTotal = new double[Domain.MAX_LEVELS];
  private double logs;

  BitPlanes(Contingency metric, double[][] rows, int minPeriods, @Nullable NativeLibrary library) {
    statistic = metric.statistic();
    this.minPeriods = minPeriods;
    int length = rows.length == 0 ? 0 : rows[0].length;
    words = length / Long.SIZE + 1;
    ranks = TupleScorer.ranksByValue(rows);
    byte[][] levels = Arrays.stream(rows).map(BitPlanes::levelsOf).toArray(byte[][]::new);
    planes = Arrays.stream(levels).map(this::planesOf).toArray(long[][][]::new);
    byte[] target = metric.target() == null || rows.length == 0 ? null : levelsOf(metric.target());
    classes = target == null ? null : planesOf(target);
    xLogX = new double[length + 1];
    masks = new long[5][words];
    counter =
        library == null || target == null
            ? null
            : new TableCounter(
                library, levels, target, statistic != Contingency.Statistic.CHI_SQUARE);
  }

  /** Each position's level, counted from 0, or -1 for a gap. */
  private static byte[] levelsOf(double[] row) {
    double[] values = Domain.levels(row);
    byte[] levels = new byte[row.length];
    for (int k = 0; k < row.length; k++) {
      int level = -1;
      for (double value : values) {
        level += value <= row[k] ? 1 : 0;
      }
      levels[k] = (byte) (Double.isFinite(row[k]) ? level : -1);
    }
    return levels;
  }

  private long[][] planesOf(byte[] levels) {
    long[][] own =
        new long[1 + IntStream.range(0, levels.length).map(k -> levels[k]).max().orElse(-1)][words];
    for (int k = 0; k < levels.length; k++) {
      if (levels[k] >= 0) {
        own[levels[k]][k / Long.SIZE] |= 1L << k;
      }
    }
    return own;
  }

  @Override
  public int side() {
    return counter == null ? DenseSums.HEIGHT : counter.side();
  }

  /** The gain is at most the information. */
  @Override
  public boolean list(int[] prefix, Rectangle area, double threshold, Candidates candidates) {
    int[] hits = counter == null ? null : counter.hits(prefix, area, threshold);
    for (int at = 0; hits != null && at < hits.length; at += 3) {
      candidates.take(hits[at], hits[at + 1], Float.intBitsToFloat(hits[at + 2]));
    }
    return hits != null;
  }

  @Override
  public double score(int[] tuple) {
    int[] rows = TupleScorer.sorted(tuple, ranks);
    Arrays.fill(masks[0], -1);
    if (classes == null) {
      return statisticOf(new int[] {rows[0]}, planes[rows[1]]);
    }
    double whole = statisticOf(rows, classes);
    double best = 0;
    for (int left = 0;
        statistic == Contingency.Statistic.INTERACTION_GAIN && left < rows.length;
        left++) {
      // The row that is left out still decides which positions count.
      long[][] absent = planes[rows[left]];
      Arrays.setAll(masks[0], word -> Arrays.stream(absent).mapToLong(plane -> plane[word]).sum());
      int without = left;
      best =
          Math.max(
              best,
              statisticOf(
                  IntStream.range(0, rows.length)
                      .filter(i -> i != without)
                      .map(i -> rows[i])
                      .toArray(),
                  classes));
    }
    return whole - best;
  }

  private double statisticOf(int[] rows, long[][] against) {
    Arrays.fill(classTotals, 0);
    Arrays.fill(squaresOverTotal, 0);
    logs = 0;
    count(rows, 0, against);
    int total = 0;
    double ratios = 0;
    for (int c = 0; c < against.length; c++) {
      total += classTotals[c];
      ratios += classTotals[c] == 0 ? 0 : squaresOverTotal[c] / classTotals[c];
      logs -= xLogX(classTotals[c]);
    }
    return total < minPeriods
        ? Double.NaN
        : Math.max(
            0,
            statistic == Contingency.Statistic.CHI_SQUARE
                ? total * (ratios - 1)
                : (logs + xLogX(total)) / total);
  }

  /**
   * Goes through the levels of one row, within the positions that the earlier rows' levels leave.
   */
  private void count(int[] rows, int depth, long[][] against) {
    long[] given = masks[depth];
    long[] mask = masks[depth + 1];
    for (long[] plane : planes[rows[depth]]) {
      long any = 0;
      for (int word = 0; word < words; word++) {
        mask[word] = given[word] & plane[word];
        any |= mask[word];
      }
      if (any != 0 && depth + 1 < rows.length) {
        count(rows, depth + 1, against);
      } else if (any != 0) {
        addJointLevel(mask, against);
      }
    }
  }

  private void addJointLevel(long[] mask, long[][] against) {
    int total = 0;
    for (int c = 0; c < against.length; c++) {
      long[] plane = against[c];
      int count = 0;
      for (int word = 0; word < words; word++) {
        count += Long.bitCount(mask[word] & plane[word]);
      }
      cell[c] = count;
      total += count;
    }
    for (int c = 0; c < against.length && total > 0; c++) {
      classTotals[c] += cell[c];
      squaresOverTotal[c] += (double) cell[c] * cell[c] / total;
      logs += xLogX(cell[c]);
    }
    logs -= xLogX(total);
  }

  private double xLogX(int count) {
    if (count > 1 && xLogX[count] == 0) {
      xLogX[count] = count * StrictMath.log(count);
    }
    return xLogX[count];
  }
}
