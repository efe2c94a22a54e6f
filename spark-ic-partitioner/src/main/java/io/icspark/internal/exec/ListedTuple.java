package io.icspark.internal.exec;

import java.util.List;
import java.util.Map;

/**
 * One tuple of a selection that enumerates them.
 *
 * @param positions ascending
 * @param values if the list has values: the one for each listed ordering of the positions
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record ListedTuple(long[] positions, Map<List<Long>, Double> values) {
  public static ListedTuple of(long[] positions) {
    return new ListedTuple(positions, Map.of());
  }
}
