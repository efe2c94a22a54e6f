package io.icspark.internal.reduce;

import io.icspark.internal.placement.Id;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.ShuffleRow;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import org.apache.spark.api.java.JavaRDD;

/** The ids of all the placed rows, many to a partial, whose key is the position of its first. */
final class IdRuns {
  private static final int LENGTH = 1024;

  private IdRuns() {}

  static JavaRDD<Partial> of(Placement placement) {
    return placement
        .inspections()
        .everyRow(
            (reader, side, positions) ->
                Iterators.map(
                    Iterators.range(0, (int) ((positions.length() + LENGTH - 1) / LENGTH)),
                    run -> {
                      long first = positions.from() + (long) run * LENGTH;
                      Id[] ids = new Id[(int) Math.min(LENGTH, positions.to() - first)];
                      Arrays.setAll(ids, i -> ShuffleRow.id(reader.row(first + i)));
                      return new Partial(first, ids, new double[0]);
                    }));
  }
}
