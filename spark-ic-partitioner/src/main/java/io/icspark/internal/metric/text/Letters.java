package io.icspark.internal.metric.text;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * A block's strings as arrays of small numbers, one for each distinct code point, and a quick bound
 * on how many letters two of them can have in common.
 *
 * <p>A string's <em>signature</em> has a bit for its first "a", another for its second "a", and so
 * on. Each bit that only one of two strings has stands for a letter that the other cannot match.
 * That holds however the bits are shared out, so the block's most common letters get one each.
 */
final class Letters {
  static final int WIDTH = 1024;

  /** These letters are their own numbers. */
  private static final int ASCII = 128;

  /** Further repeats of a letter share the last one's bit. */
  private static final int REPEATS = 4;

  final int[][] strings;
  final int alphabet;

  /** By panel, so that a loop uses one index for every array, which C2 needs to vectorise it. */
  final int[][] lengths;

  /** The letters that have no bit to themselves in their string's signature. */
  private final int[][] unmarked;

  private final int[][] lowBits;
  private final int[][] highBits;
  private final int[] common;

  private boolean signed;

  Letters(List<String> texts) {
    Map<Integer, Integer> numbers = new HashMap<>();
    strings = new int[texts.size()][];
    for (int i = 0; i < strings.length; i++) {
      String text = texts.get(i);
      strings[i] = new int[text.codePointCount(0, text.length())];
      for (int k = 0, at = 0; k < strings[i].length; k++) {
        int point = text.codePointAt(at);
        at += Character.charCount(point);
        strings[i][k] =
            point < ASCII
                ? point
                : numbers.computeIfAbsent(point, unused -> ASCII + numbers.size());
      }
    }
    alphabet = ASCII + numbers.size();
    int panels = (strings.length + WIDTH - 1) / WIDTH;
    common = new int[Math.min(WIDTH, strings.length)];
    lengths = new int[panels][common.length];
    unmarked = new int[panels][common.length];
    lowBits = new int[panels][common.length];
    highBits = new int[panels][common.length];
  }

  /** Left to the first bound, since a metric that is asked for single pairs needs none. */
  private void sign() {
    signed = true;
    int[] seen = new int[alphabet];
    int[] bits = assignBits(seen);
    for (int i = 0; i < strings.length; i++) {
      long signature = 0;
      for (int item : items(strings[i], seen)) {
        signature |= 1L << bits[item];
      }
      lengths[i / WIDTH][i % WIDTH] = strings[i].length;
      unmarked[i / WIDTH][i % WIDTH] = strings[i].length - Long.bitCount(signature);
      lowBits[i / WIDTH][i % WIDTH] = (int) signature;
      highBits[i / WIDTH][i % WIDTH] = (int) (signature >>> Integer.SIZE);
    }
  }

  /** The most letters that the row can share with each of a panel's strings, in a reused array. */
  int[] mostInCommon(int row, int offset, int from, int to) {
    if (!signed) {
      sign();
    }
    int low = lowBits[row / WIDTH][row % WIDTH];
    int high = highBits[row / WIDTH][row % WIDTH];
    int[] theirLow = lowBits[offset / WIDTH];
    int[] theirHigh = highBits[offset / WIDTH];
    int[] out = common;
    int ownUnmarked = unmarked[row / WIDTH][row % WIDTH];
    // Two loops, since C2 vectorises only small ones.
    for (int j = from; j < to; j++) {
      out[j] = Integer.bitCount(low & theirLow[j]) + Integer.bitCount(high & theirHigh[j]);
    }
    int[] theirUnmarked = unmarked[offset / WIDTH];
    for (int j = from; j < to; j++) {
      out[j] += Math.min(ownUnmarked, theirUnmarked[j]);
    }
    return out;
  }

  /** For each letter and repeat, its bit. Those that get none of their own share the rarer half. */
  private int[] assignBits(int[] seen) {
    int[] counts = new int[alphabet * REPEATS];
    for (int[] string : strings) {
      for (int item : items(string, seen)) {
        counts[item]++;
      }
    }
    List<Integer> commonFirst =
        IntStream.range(0, counts.length)
            .boxed()
            .sorted(Comparator.comparingInt(item -> -counts[item]))
            .toList();
    int[] bits = new int[counts.length];
    for (int rank = 0; rank < bits.length; rank++) {
      bits[commonFirst.get(rank)] = rank < Long.SIZE ? rank : Long.SIZE - 1 - rank % Integer.SIZE;
    }
    return bits;
  }

  /**
   * A number for each of the string's letters and its repeat. The counts start and end as zeros.
   */
  private static int[] items(int[] string, int[] seen) {
    int[] items = new int[string.length];
    for (int k = 0; k < string.length; k++) {
      items[k] = string[k] * REPEATS + Math.min(REPEATS - 1, seen[string[k]]++);
    }
    for (int letter : string) {
      seen[letter] = 0;
    }
    return items;
  }
}
