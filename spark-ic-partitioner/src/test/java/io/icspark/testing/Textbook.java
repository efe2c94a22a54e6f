package io.icspark.testing;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** The metrics on strings and sets as they are first taught, sharing no code with the library. */
public final class Textbook {
  private Textbook() {}

  public static double score(String metric, String a, String b) {
    int[] x = a.codePoints().toArray();
    int[] y = b.codePoints().toArray();
    return switch (metric) {
      case "levenshtein" -> levenshtein(x, y);
      case "levenshtein_similarity" ->
          1 - (double) levenshtein(x, y) / Math.max(1, Math.max(x.length, y.length));
      case "jaro_winkler" -> jaroWinkler(x, y);
      default -> throw new IllegalArgumentException(metric);
    };
  }

  /** Words of a few letters, one of them outside the BMP, with many near and equal ones. */
  public static List<String> words(long seed, int count, int longest) {
    Random random = new Random(seed);
    int[] letters = "aabcdeéZ 😀".codePoints().toArray();
    List<String> words = new ArrayList<>(List.of("", ""));
    while (words.size() < count) {
      int[] word =
          random.nextBoolean()
              ? random
                  .ints(random.nextInt(longest + 1), 0, letters.length)
                  .map(i -> letters[i])
                  .toArray()
              : words
                  .get(random.nextInt(words.size()))
                  .codePoints()
                  .filter(letter -> random.nextInt(15) > 0)
                  .map(letter -> random.nextInt(15) > 0 ? letter : 0x4e00 + random.nextInt(200))
                  .toArray();
      words.add(new String(word, 0, word.length));
    }
    return words;
  }

  private static int levenshtein(int[] x, int[] y) {
    int[] above = IntStream.rangeClosed(0, y.length).toArray();
    for (int i = 1; i <= x.length; i++) {
      int[] row = new int[y.length + 1];
      row[0] = i;
      for (int j = 1; j <= y.length; j++) {
        row[j] =
            Math.min(
                above[j - 1] + (x[i - 1] == y[j - 1] ? 0 : 1), 1 + Math.min(above[j], row[j - 1]));
      }
      above = row;
    }
    return above[y.length];
  }

  private static double jaroWinkler(int[] x, int[] y) {
    int window = Math.max(0, Math.max(x.length, y.length) / 2 - 1);
    boolean[] taken = new boolean[y.length];
    List<Integer> fromX = new ArrayList<>();
    for (int i = 0; i < x.length; i++) {
      for (int j = Math.max(0, i - window); j <= Math.min(y.length - 1, i + window); j++) {
        if (!taken[j] && x[i] == y[j]) {
          taken[j] = true;
          fromX.add(x[i]);
          break;
        }
      }
    }
    int[] fromY = IntStream.range(0, y.length).filter(j -> taken[j]).map(j -> y[j]).toArray();
    double m = fromY.length;
    long transpositions =
        IntStream.range(0, fromY.length).filter(k -> fromX.get(k) != fromY[k]).count() / 2;
    double jaro =
        m == 0
            ? (x.length + y.length == 0 ? 1 : 0)
            : (m / x.length + m / y.length + (m - (double) transpositions) / m) / 3;
    int differing = Arrays.mismatch(x, y);
    int prefix = Math.min(4, differing < 0 ? x.length : differing);
    return jaro > 0.7 ? jaro + prefix * 0.1 * (1 - jaro) : jaro;
  }
}
