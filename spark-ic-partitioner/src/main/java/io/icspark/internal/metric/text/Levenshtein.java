package io.icspark.internal.metric.text;

import io.icspark.internal.metric.PanelScorer;
import java.util.Arrays;

/**
 * The edit distance, by Myers's bit-parallel algorithm in Hyyrö's form. A word holds the vertical
 * differences of 64 cells of the usual table, so a column of the table takes a few operations.
 */
final class Levenshtein implements PanelScorer {
  private final Letters letters;
  private final boolean normalised;
  private final Runnable checkCancelled;

  /** For each letter, where it stands in the current word's part of the pattern. */
  private final long[] places;

  private int[] pattern = {};
  private int patternFrom;

  Levenshtein(Letters letters, boolean normalised, Runnable checkCancelled) {
    this.letters = letters;
    this.normalised = normalised;
    this.checkCancelled = checkCancelled;
    places = new long[letters.alphabet];
  }

  @Override
  public int width() {
    return Letters.WIDTH;
  }

  @Override
  public double merit(int row, int column) {
    int[] a = letters.strings[row];
    int[] b = letters.strings[column];
    int distance =
        a.length == 0 ? b.length : a.length <= Long.SIZE ? inOneWord(a, b) : inManyWords(a, b);
    return normalised ? similarity(distance, Math.max(a.length, b.length)) : -distance;
  }

  /** Each letter of the longer string that the other cannot match takes an edit. */
  @Override
  public boolean bounds(int row, int offset, int from, int to, double sign, double[] out) {
    if (sign < 0) {
      return false;
    }
    int[] common = letters.mostInCommon(row, offset, from, to);
    int[] lengths = letters.lengths[offset / Letters.WIDTH];
    int length = letters.strings[row].length;
    for (int j = from; j < to; j++) {
      common[j] -= Math.max(length, lengths[j]);
    }
    for (int j = from; j < to; j++) {
      out[j] = common[j];
    }
    for (int j = from; j < to && normalised; j++) {
      out[j] = similarity(-common[j], Math.max(length, lengths[j]));
    }
    return true;
  }

  private static double similarity(int distance, int longer) {
    return 1 - (double) distance / Math.max(1, longer);
  }

  private int inOneWord(int[] a, int[] b) {
    load(a, 0);
    long rises = -1;
    long falls = 0;
    for (int letter : b) {
      long equal = places[letter];
      long unchanged = (((equal & rises) + rises) ^ rises) | equal | falls;
      long rightRises = (falls | ~(unchanged | rises)) << 1 | 1;
      long rightFalls = (unchanged & rises) << 1;
      rises = rightFalls | ~(unchanged | rightRises);
      falls = rightRises & unchanged;
    }
    return b.length + total(rises, falls, a.length);
  }

  /**
   * Sweeps the text once for each word of the pattern, keeping the differences along its last row.
   */
  private int inManyWords(int[] a, int[] b) {
    // Bit 0 is a rise from one column to the next, and bit 1 a fall.
    byte[] carries = new byte[b.length];
    Arrays.fill(carries, (byte) 1);
    int distance = b.length;
    for (int from = 0; from < a.length; from += Long.SIZE) {
      checkCancelled.run();
      load(a, from);
      long rises = -1;
      long falls = 0;
      for (int k = 0; k < b.length; k++) {
        long riseIn = carries[k] & 1;
        long fallIn = carries[k] >> 1;
        long equal = places[b[k]] | fallIn;
        long unchanged = (((equal & rises) + rises) ^ rises) | equal | falls;
        long rightRises = falls | ~(unchanged | rises);
        long rightFalls = unchanged & rises;
        carries[k] = (byte) (rightRises >>> 63 | rightFalls >>> 63 << 1);
        rightRises = rightRises << 1 | riseIn;
        rises = (rightFalls << 1 | fallIn) | ~(unchanged | rightRises);
        falls = rightRises & unchanged;
      }
      distance += total(rises, falls, Math.min(Long.SIZE, a.length - from));
    }
    return distance;
  }

  /** The sum of a word's first differences. */
  private static int total(long rises, long falls, int cells) {
    int unused = Long.SIZE - cells;
    return Long.bitCount(rises << unused) - Long.bitCount(falls << unused);
  }

  /** A row meets many columns in turn, so its pattern usually is loaded already. */
  private void load(int[] string, int from) {
    if (string == pattern && from == patternFrom) {
      return;
    }
    for (int k = patternFrom; k < Math.min(pattern.length, patternFrom + Long.SIZE); k++) {
      places[pattern[k]] = 0;
    }
    for (int k = from; k < Math.min(string.length, from + Long.SIZE); k++) {
      places[string[k]] |= 1L << (k - from);
    }
    pattern = string;
    patternFrom = from;
  }
}
