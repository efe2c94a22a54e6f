package io.icspark.internal.metric.text;

import io.icspark.internal.metric.PanelScorer;
import java.util.List;

/** The metrics on strings, which count code points. */
public enum StringMetric {
  /** The fewest insertions, deletions and substitutions. */
  LEVENSHTEIN,
  /** One less the edit distance over the longer length. */
  LEVENSHTEIN_SIMILARITY,
  JARO_WINKLER;

  public boolean lowerIsBetter() {
    return this == LEVENSHTEIN;
  }

  /**
   * Prepares a block's strings.
   *
   * @param checkCancelled is called now and then during a long comparison, and may throw
   */
  public PanelScorer on(List<String> strings, Runnable checkCancelled) {
    Letters letters = new Letters(strings);
    return this == JARO_WINKLER
        ? new JaroWinkler(letters)
        : new Levenshtein(letters, this == LEVENSHTEIN_SIMILARITY, checkCancelled);
  }
}
