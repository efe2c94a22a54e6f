package io.icspark.internal.score;

import static io.icspark.internal.util.Checks.require;

import java.util.Locale;

/** What to do about a null, NaN or infinite value in a vector, or a null value. */
public enum Missing {
  FAIL,
  SKIP,
  MEAN,

  /** Each pair uses the positions that both its rows have. */
  PAIRWISE,
  /** The user's function decides. For a metric on strings, the text "nan" is text. */
  KEEP;

  public static Missing parse(String policy) {
    require(
        policy != null && policy.matches("fail|skip|mean|pairwise|keep"),
        "missing must be \"fail\", \"skip\", \"mean\", \"pairwise\" or \"keep\", but is \"%s\"",
        policy);
    return valueOf(policy.toUpperCase(Locale.ROOT));
  }
}
