package io.icspark.internal.metric.text;

import io.icspark.internal.metric.PanelScorer;
import java.util.Arrays;

/** Jaro's similarity, raised for a shared prefix as Winkler proposed. */
final class JaroWinkler implements PanelScorer {
  private static final double BOOST_ABOVE = 0.7;
  private static final double PREFIX_WEIGHT = 0.1;
  private static final int MAX_PREFIX = 4;

  private final Letters letters;

  /** For each string, one over its length. */
  private final double[] inverses;

  /** For each letter, its first place in the pattern that may still match, plus one; else zero. */
  private final int[] heads;

  /** For each place in the pattern, the next one with the same letter, plus one; else zero. */
  private final int[] next;

  private final boolean[] matched;

  /** The text's matched letters, in order. */
  private final int[] matches;

  JaroWinkler(Letters letters) {
    this.letters = letters;
    inverses =
        Arrays.stream(letters.strings)
            .mapToDouble(string -> 1.0 / Math.max(1, string.length))
            .toArray();
    int longest = Arrays.stream(letters.strings).mapToInt(string -> string.length).max().orElse(0);
    heads = new int[letters.alphabet];
    next = new int[longest];
    matched = new boolean[longest];
    matches = new int[longest];
  }

  @Override
  public int width() {
    return Letters.WIDTH;
  }

  @Override
  public double merit(int row, int column) {
    int[] a = letters.strings[row];
    int[] b = letters.strings[column];
    double jaro = jaro(a, b);
    int prefix = 0;
    while (prefix < Math.min(MAX_PREFIX, Math.min(a.length, b.length)) && a[prefix] == b[prefix]) {
      prefix++;
    }
    return jaro > BOOST_ABOVE ? jaro + prefix * PREFIX_WEIGHT * (1 - jaro) : jaro;
  }

  /** Supposes that every common letter matches in order, and that the prefix is the longest. */
  @Override
  public boolean bounds(int row, int offset, int from, int to, double sign, double[] out) {
    if (sign < 0 || letters.strings[row].length == 0) {
      return false;
    }
    int[] common = letters.mostInCommon(row, offset, from, to);
    double boost = MAX_PREFIX * PREFIX_WEIGHT;
    double slope = (1 - boost) / 3;
    double least = boost + slope + 1e-12;
    double own = inverses[row];
    for (int j = from; j < to; j++) {
      out[j] = least + slope * common[j] * (own + inverses[offset + j]);
    }
    return true;
  }

  private double jaro(int[] pattern, int[] text) {
    int count = match(pattern, text);
    if (count == 0) {
      return pattern.length + text.length == 0 ? 1 : 0;
    }
    int outOfOrder = 0;
    for (int k = 0, seen = 0; k < pattern.length; k++) {
      outOfOrder += matched[k] && pattern[k] != matches[seen++] ? 1 : 0;
    }
    int transpositions = outOfOrder / 2;
    return ((double) count / pattern.length
            + (double) count / text.length
            + (double) (count - transpositions) / count)
        / 3;
  }

  /**
   * Gives each letter of the text the first free equal letter of the pattern that is near enough.
   */
  private int match(int[] pattern, int[] text) {
    for (int k = pattern.length - 1; k >= 0; k--) {
      next[k] = heads[pattern[k]];
      heads[pattern[k]] = k + 1;
      matched[k] = false;
    }
    int window = Math.max(0, Math.max(pattern.length, text.length) / 2 - 1);
    int count = 0;
    for (int k = 0; k < text.length; k++) {
      int place = heads[text[k]] - 1;
      while (place >= 0 && place < k - window) {
        place = next[place] - 1;
      }
      if (place >= 0 && place - k <= window) {
        matched[place] = true;
        matches[count++] = text[k];
        place = next[place] - 1;
      }
      heads[text[k]] = place + 1;
    }
    for (int letter : pattern) {
      heads[letter] = 0;
    }
    return count;
  }
}
