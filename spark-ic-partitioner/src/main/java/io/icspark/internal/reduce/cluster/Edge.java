package io.icspark.internal.reduce.cluster;

import io.icspark.internal.reduce.Partial;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Ids;
import io.icspark.internal.util.Iterators;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

/**
 * Two rows, by position, as a task reports them for clustering: a selected pair with its merit, or
 * else a <em>link</em>, which says that they are core rows of one cluster.
 */
record Edge(long a, long b, double merit) {
  static final int BYTES = 2 * Long.BYTES + Double.BYTES;
  private static final int PER_PARTIAL = 2048;

  /** The rows may be the same one. */
  static Edge link(long a, long b) {
    return new Edge(a, b, Double.NaN);
  }

  boolean isLink() {
    return Double.isNaN(merit);
  }

  /** A partial has some edges' merits, with their positions as two columns of ids. */
  static Iterator<Partial> toPartials(Iterator<Edge> all) {
    return Iterators.generate(
        () -> {
          List<Edge> edges = new ArrayList<>();
          while (edges.size() < PER_PARTIAL && all.hasNext()) {
            edges.add(all.next());
          }
          return edges.isEmpty()
              ? null
              : new Partial(
                  0,
                  new int[0],
                  edges.stream().mapToDouble(Edge::merit).toArray(),
                  List.of(
                      Ids.of(edges.size(), i -> Id.ofNumber(edges.get(i).a)),
                      Ids.of(edges.size(), i -> Id.ofNumber(edges.get(i).b))));
        });
  }

  /** Takes one of those partials, as {@link Partial#toBytes} gives it. */
  static Iterator<Edge> decode(byte[] bytes) {
    Partial stored = Partial.fromBytes(0, bytes);
    Ids a = stored.ids().get(0);
    Ids b = stored.ids().get(1);
    return Iterators.mapNonNull(
        Iterators.range(0, a.size()),
        i -> new Edge(a.get(i).number(), b.get(i).number(), stored.values()[i]));
  }
}
