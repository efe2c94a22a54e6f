package io.icspark.internal.reduce.cluster;

import io.icspark.internal.reduce.Partial;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Ids;
import io.icspark.internal.util.Iterators;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;

/**
 * Two rows, by position, as a task reports them for clustering: a selected pair with its merit, or
 * else a <em>link</em>, which says that they are core rows of one cluster.
 */
record Edge(long a, long b, double merit) {
  static final int BYTES = 2 * Long.BYTES + Double.BYTES;
  private static final int PER_ARRAY = 2048;

  /** The rows may be the same one. */
  static Edge link(long a, long b) {
    return new Edge(a, b, Double.NaN);
  }

  boolean isLink() {
    return Double.isNaN(merit);
  }

  static Iterator<byte[]> encode(Iterator<Edge> edges) {
    ByteBuffer out = ByteBuffer.allocate(PER_ARRAY * BYTES);
    return Iterators.generate(
        () -> {
          for (out.clear(); out.hasRemaining() && edges.hasNext(); ) {
            Edge edge = edges.next();
            out.putLong(edge.a).putLong(edge.b).putDouble(edge.merit);
          }
          return out.position() == 0 ? null : Arrays.copyOf(out.array(), out.position());
        });
  }

  static Iterator<Edge> decode(byte[] bytes) {
    ByteBuffer in = ByteBuffer.wrap(bytes);
    return Iterators.generate(
        () -> in.hasRemaining() ? new Edge(in.getLong(), in.getLong(), in.getDouble()) : null);
  }

  /** As a checkpoint stores them: the merits, with the positions as two columns of ids. */
  static Partial toPartial(byte[] bytes) {
    List<Edge> edges = Iterators.toList(decode(bytes));
    return new Partial(
        0,
        new int[0],
        edges.stream().mapToDouble(Edge::merit).toArray(),
        List.of(
            Ids.of(edges.size(), i -> Id.ofNumber(edges.get(i).a)),
            Ids.of(edges.size(), i -> Id.ofNumber(edges.get(i).b))));
  }

  static Iterator<Edge> of(Partial stored) {
    return Iterators.mapNonNull(
        Iterators.range(0, stored.values().length),
        i ->
            new Edge(
                stored.ids().get(0).number(i), stored.ids().get(1).number(i), stored.values()[i]));
  }
}
