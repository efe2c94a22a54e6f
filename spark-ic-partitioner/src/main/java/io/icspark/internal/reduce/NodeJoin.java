package io.icspark.internal.reduce;

import io.icspark.internal.placement.Id;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Mix;
import java.io.Serializable;
import org.apache.spark.api.java.JavaRDD;
import org.jspecify.annotations.Nullable;

/**
 * One shuffle of partials by the node of a graph. A node's <em>facts</em> are combined into one,
 * and then its <em>messages</em> stream past that, so a node may have any number of either.
 */
record NodeJoin(int partitions) implements Serializable {
  private static final Id[] NO_IDS = {};

  /** Must be associative and commutative. */
  interface Combine extends Serializable {
    Partial of(Partial a, Partial b);
  }

  /** What a node gives out. Either argument may be null, and so may the result. */
  interface Step<T> extends Serializable {
    @Nullable T apply(long node, @Nullable Partial fact, @Nullable Partial message);
  }

  /** Nodes are positions, which a double holds exactly. */
  static Partial fact(long node, double... values) {
    return new Partial(2 * node, NO_IDS, values);
  }

  static Partial fact(long node, Id id, double... values) {
    return new Partial(2 * node, new Id[] {id}, values);
  }

  static Partial message(long node, double... values) {
    return new Partial(2 * node + 1, NO_IDS, values);
  }

  static Partial message(long node, Id id, double... values) {
    return new Partial(2 * node + 1, new Id[] {id}, values);
  }

  static boolean isFact(Partial partial) {
    return partial.key() % 2 == 0;
  }

  static long node(Partial partial) {
    return partial.key() / 2;
  }

  /** The first value, as a node. */
  static long target(Partial partial) {
    return (long) partial.values()[0];
  }

  /** Calls the step with each node's fact alone, and then with each of its messages. */
  <T> JavaRDD<T> run(JavaRDD<Partial> partials, Combine combine, Step<T> step) {
    return Partial.shuffle(
        partials,
        partitions,
        key -> Math.floorMod(Mix.hash(key / 2), partitions),
        sorted -> {
          @Nullable Partial[] last = new Partial[1];
          return Iterators.map(
              Iterators.joinAdjacent(
                  sorted, (a, b) -> isFact(a) && a.key() == b.key() ? combine.of(a, b) : null),
              next -> {
                if (isFact(next)) {
                  last[0] = next;
                  return step.apply(node(next), next, null);
                }
                Partial fact = last[0];
                return step.apply(
                    node(next), fact != null && node(fact) == node(next) ? fact : null, next);
              });
        });
  }
}
