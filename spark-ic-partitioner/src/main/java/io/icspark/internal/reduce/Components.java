package io.icspark.internal.reduce;

import static io.icspark.internal.reduce.NodeJoin.fact;
import static io.icspark.internal.reduce.NodeJoin.message;
import static io.icspark.internal.reduce.NodeJoin.node;
import static io.icspark.internal.reduce.NodeJoin.target;
import static java.util.Objects.requireNonNull;

import io.icspark.internal.placement.Jobs;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Mix;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.spark.api.java.JavaRDD;
import org.jspecify.annotations.Nullable;

/**
 * The connected components of a graph that need not fit any one JVM.
 *
 * <p>In a round, each node takes the name of whichever has the smallest hash, of itself and its
 * neighbours. Nodes that take one name are connected through it, and become one node. The hash is
 * new in each round, so about a third of a chain's nodes go each time, however they are numbered.
 * One task finishes once the nodes fit its memory. Each step is a function of the set of edges, so
 * a retry agrees with what it replaces.
 */
final class Components {
  /** An entry of a hash map, with its boxes. */
  private static final int BYTES_PER_NODE = 96;

  private final Jobs jobs;
  private final NodeJoin join;
  private final int fitting;

  Components(Jobs jobs, NodeJoin join, long taskBytes) {
    this.jobs = jobs;
    this.join = join;
    fitting = (int) Math.max(2, Math.min(1 << 28, taskBytes / BYTES_PER_NODE));
  }

  /**
   * Takes a message for each edge, from one end to the other. Gives a fact for each node that has
   * an edge, whose target is the same for a whole component, and is one of its nodes. Runs a job
   * for each round.
   */
  JavaRDD<Partial> of(JavaRDD<Partial> edges) {
    return roots(edges, 1);
  }

  private JavaRDD<Partial> roots(JavaRDD<Partial> edges, int round) {
    long salt = Mix.hash(round);
    int remembered = fitting;
    // Each node's new name, and each edge with its first end renamed, addressed to its second.
    JavaRDD<Partial> halfway =
        join.run(
            edges.flatMap(
                edge ->
                    List.of(
                            edge,
                            offer(node(edge), target(edge), salt),
                            offer(target(edge), node(edge), salt))
                        .iterator()),
            (a, b) -> comesFirst(target(a), target(b), salt) ? a : b,
            (node, name, edge) ->
                edge == null ? name : message(target(edge), requireNonNull(name).values()));
    JavaRDD<Partial> names = halfway.filter(NodeJoin::isFact);
    long nodes =
        jobs
            .collect(
                "contract the clusters, round " + round, names.mapPartitions(Components::count))
            .stream()
            .mapToLong(count -> count)
            .sum();
    if (nodes <= fitting) {
      return Partial.shuffle(halfway, 1, key -> 0, all -> inOneTask(all, (int) nodes));
    }
    JavaRDD<Partial> contracted =
        join.run(
                halfway,
                (a, b) -> a,
                (node, name, edge) ->
                    edge == null ? null : edge(target(edge), target(requireNonNull(name))))
            .mapPartitions(all -> withFewerRepeats(all, remembered));
    return join.run(
        roots(contracted, round + 1)
            .union(names.map(name -> message(target(name), (double) node(name)))),
        (a, b) -> a,
        (name, root, member) ->
            member == null
                ? null
                : fact(target(member), (double) (root == null ? name : target(root))));
  }

  private static Partial offer(long node, long neighbor, long salt) {
    return fact(node, (double) (comesFirst(neighbor, node, salt) ? neighbor : node));
  }

  private static boolean comesFirst(long a, long b, long salt) {
    long first = Mix.hash(a ^ salt);
    long second = Mix.hash(b ^ salt);
    return first == second ? a < b : first < second;
  }

  /** Null for a loop. */
  private static @Nullable Partial edge(long a, long b) {
    return a == b ? null : message(Math.min(a, b), (double) Math.max(a, b));
  }

  private static Iterator<Partial> withFewerRepeats(Iterator<Partial> edges, int remembered) {
    Set<Edge> seen = new HashSet<>();
    return Iterators.map(
        edges,
        edge -> {
          if (seen.size() >= remembered) {
            seen.clear();
          }
          return seen.add(Edge.link(node(edge), target(edge))) ? edge : null;
        });
  }

  private static Iterator<Long> count(Iterator<Partial> partials) {
    long count = 0;
    for (; partials.hasNext(); partials.next()) {
      count++;
    }
    return List.of(count).iterator();
  }

  /** A name and a half-renamed edge each join two nodes of one component, and together span it. */
  private static Iterator<Partial> inOneTask(Iterator<Partial> joins, int nodes) {
    Map<Long, Integer> numbers = new HashMap<>();
    UnionFind sets = new UnionFind(nodes);
    joins.forEachRemaining(
        both ->
            sets.join(
                numbers.computeIfAbsent(node(both), unused -> numbers.size()),
                numbers.computeIfAbsent(target(both), unused -> numbers.size())));
    long[] smallest = new long[nodes];
    Arrays.fill(smallest, Long.MAX_VALUE);
    numbers.forEach(
        (node, number) ->
            smallest[sets.root(number)] = Math.min(node, smallest[sets.root(number)]));
    return Iterators.map(
        numbers.entrySet().iterator(),
        entry -> fact(entry.getKey(), (double) smallest[sets.root(entry.getValue())]));
  }
}
