package io.icspark.internal.placement;

import io.icspark.internal.compat.Scala;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.ShuffleRow;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Comparator;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.broadcast.Broadcast;

/**
 * One table's rows in id order, each as its position less the table's first. The driver sorts the
 * ids.
 */
public record IdOrder(int side) implements Inspections.Cached<Broadcast<int[]>> {
  private record PlacedId(long position, Id id) implements Serializable {}

  @Override
  public Broadcast<int[]> compute(Placement placement) {
    return of(placement, side, (rowSide, position, row) -> true);
  }

  /** Only the rows for which the test gives true. */
  public static Broadcast<int[]> of(
      Placement placement, int side, Inspections.RowMapper<Boolean> test) {
    JavaRDD<PlacedId> rows =
        placement
            .inspections()
            .mapRows(
                (rowSide, position, row) ->
                    rowSide == side && Boolean.TRUE.equals(test.map(side, position, row))
                        ? new PlacedId(position, ShuffleRow.id(row))
                        : null);
    long first = placement.positions(side).from();
    int[] order =
        placement.jobs().collect("order the ids", rows).stream()
            .sorted(Comparator.comparing(PlacedId::id))
            .mapToInt(row -> (int) (row.position() - first))
            .toArray();
    return placement.jobs().context().broadcast(order, Scala.tag(int[].class));
  }

  /** For each of so many positions, its place in an order, or -1. */
  public static int[] ranks(int[] order, int positions) {
    int[] ranks = new int[positions];
    Arrays.fill(ranks, -1);
    for (int rank = 0; rank < order.length; rank++) {
      ranks[order[rank]] = rank;
    }
    return ranks;
  }
}
