package io.icspark.internal.metric.text;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.internal.metric.PanelScorer;
import io.icspark.testing.Textbook;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class StringMetricTest {
  @ParameterizedTest
  @EnumSource
  void meritsAreTheTextbooksAndBoundsAreAboveThem(StringMetric metric) {
    for (int longest : new int[] {9, 70, 200}) {
      List<String> words = Textbook.words(longest, 120, longest);
      PanelScorer scorer = metric.on(words, () -> {});
      double[] bounds = new double[words.size()];
      int tight = 0;
      for (int i = 0; i < words.size(); i++) {
        boolean bounded = scorer.bounds(i, 0, 0, words.size(), 1, bounds);
        for (int j = 0; j < words.size(); j++) {
          double expected = merit(metric, words.get(i), words.get(j));
          if (scorer.merit(i, j) != expected || (bounded && bounds[j] < expected)) {
            throw new AssertionError(
                "'%s' and '%s': %s, at most %s, but should be %s"
                    .formatted(
                        words.get(i), words.get(j), scorer.merit(i, j), bounds[j], expected));
          }
          tight += bounded && bounds[j] < scorer.merit(i, i) ? 1 : 0;
        }
      }
      assertThat(tight)
          .as("pairs that a threshold of equality rules out")
          .isGreaterThan(120 * 120 / 2);
    }
  }

  @ParameterizedTest
  @EnumSource
  void takesStringsOfMoreThanTenThousandLetters(StringMetric metric) {
    Random random = new Random(1);
    String text = new String(random.ints(10_300, 'a', 'f').toArray(), 0, 10_300);
    String edited = "😀" + text.substring(70, 5000) + text.substring(5100).replace("abc", "ba");

    PanelScorer scorer = metric.on(List.of(text, edited), () -> {});

    assertThat(scorer.merit(0, 1))
        .isEqualTo(scorer.merit(1, 0))
        .isEqualTo(merit(metric, text, edited));
  }

  private static double merit(StringMetric metric, String a, String b) {
    double score = Textbook.score(metric.name().toLowerCase(Locale.ROOT), a, b);
    return metric.lowerIsBetter() ? 0 - score : score;
  }
}
