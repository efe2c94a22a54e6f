package io.icspark.internal.util;

import java.util.Arrays;
import java.util.stream.Collectors;

/** Short texts that stand for lists of numbers, in a question that is shown or compared. */
public final class Digest {
  private static final int MAX_SHOWN = 8;

  private Digest() {}

  /** The numbers themselves if they are few, and otherwise their count and a hash. */
  public static String of(double[] values) {
    if (values.length <= MAX_SHOWN) {
      return Arrays.stream(values).mapToObj(Double::toString).collect(Collectors.joining(", "));
    }
    return "%s values with the hash %x"
        .formatted(
            values.length,
            Arrays.stream(values).mapToLong(Double::doubleToLongBits).reduce(0, Mix::hash));
  }
}
