package io.icspark.internal.reduce.cluster;

import io.icspark.internal.util.Iterators;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Iterator;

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
}
