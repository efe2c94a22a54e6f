package io.icspark.internal.reduce;

import static io.icspark.internal.reduce.NodeJoin.fact;
import static io.icspark.internal.reduce.NodeJoin.message;
import static io.icspark.internal.reduce.NodeJoin.node;
import static io.icspark.internal.reduce.NodeJoin.target;
import static java.util.Objects.requireNonNull;

import io.icspark.internal.placement.Id;
import io.icspark.internal.placement.Jobs;
import io.icspark.internal.util.Iterators;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.jspecify.annotations.Nullable;

/**
 * Puts the tasks' {@link Edge}s together by shuffles, for more rows than one task can hold. It
 * finds the core rows, ties each border row to one of them, and names the {@link Components}.
 *
 * @param needed the partners that make a row a core row
 */
record ClustersInRounds(
    Jobs jobs, NodeJoin join, int needed, ClusterLabels labels, long taskBytes) {
  private static final double CORE = 1;
  private static final double NOT_CORE = 0;

  JavaRDD<InternalRow> of(JavaRDD<Partial> idRuns, JavaRDD<Edge> edges) {
    JavaRDD<Partial> counted = count(idRuns, edges);
    JavaRDD<Partial> links =
        edges
            .filter(edge -> edge.isLink() && edge.a() != edge.b())
            .map(edge -> message(edge.a(), (double) edge.b()));
    JavaRDD<Partial> roots =
        new Components(jobs, join, taskBytes)
            .of(needed == 0 ? links : links.union(decide(counted)));
    return name(counted.filter(NodeJoin::isFact), roots);
  }

  /**
   * Gives a fact for each row, with its id and whether it is core. For each pair, it gives the
   * second row a message with the first one's id, position, whether it is core, and the merit.
   */
  private JavaRDD<Partial> count(JavaRDD<Partial> idRuns, JavaRDD<Edge> edges) {
    double enough = needed;
    JavaRDD<Partial> rows =
        idRuns.flatMap(
            run ->
                Iterators.map(
                    Iterators.range(0, run.ids().length),
                    i -> fact(run.key() + i, run.ids()[i], 0)));
    // A root has a link to itself, so each link need only speak for its first row.
    JavaRDD<Partial> partners =
        edges.flatMap(
            edge ->
                (edge.isLink()
                        ? List.of(fact(edge.a(), enough))
                        : List.of(
                            fact(edge.a(), 1),
                            fact(edge.b(), 1),
                            message(edge.a(), (double) edge.b(), edge.merit())))
                    .iterator());
    return join.run(
        needed == 0 ? rows : rows.union(partners),
        (a, b) ->
            new Partial(
                a.key(),
                a.ids().length > 0 ? a.ids() : b.ids(),
                new double[] {a.values()[0] + b.values()[0]}),
        (node, row, pair) -> {
          Id id = requireNonNull(row).ids()[0];
          double core = row.values()[0] >= enough ? CORE : NOT_CORE;
          return pair == null
              ? fact(node, id, core)
              : message(target(pair), id, (double) node, core, pair.values()[1]);
        });
  }

  /** The edges between core rows, and from each border row to its best core partner. */
  private JavaRDD<Partial> decide(JavaRDD<Partial> counted) {
    JavaRDD<Partial> edgesAndOffers =
        join.run(
            counted,
            (a, b) -> a,
            (node, row, pair) -> pair == null ? null : edgeOrOffer(requireNonNull(row), pair));
    return join.run(
        edgesAndOffers,
        (a, b) ->
            ClusterLabels.ranksBefore(a.values()[1], a.ids()[0], b.values()[1], b.ids()[0]) ? a : b,
        (node, offer, edge) ->
            edge != null ? edge : message(node, requireNonNull(offer).values()[0]));
  }

  private static @Nullable Partial edgeOrOffer(Partial row, Partial pair) {
    boolean rowIsCore = row.values()[0] == CORE;
    double merit = pair.values()[2];
    if (pair.values()[1] == CORE) {
      return rowIsCore
          ? message(node(row), pair.values()[0])
          : fact(node(row), pair.ids()[0], pair.values()[0], merit);
    }
    return rowIsCore ? fact(target(pair), row.ids()[0], (double) node(row), merit) : null;
  }

  private JavaRDD<InternalRow> name(JavaRDD<Partial> rows, JavaRDD<Partial> roots) {
    ClusterLabels naming = labels;
    JavaRDD<Partial> listed =
        rows.filter(row -> node(row) < naming.leftRows())
            .map(row -> message(node(row), row.ids()[0], row.values()));
    JavaRDD<Partial> byCluster =
        join.run(
                roots.union(listed),
                (a, b) -> a,
                (node, root, row) -> row == null ? null : member(row, root))
            .flatMap(List::iterator);
    return join.run(
        byCluster,
        (a, b) ->
            ClusterLabels.namesBefore(
                    a.values()[0] == CORE, a.ids()[0], b.values()[0] == CORE, b.ids()[0])
                ? a
                : b,
        (root, name, row) ->
            row == null ? null : naming.row(row.ids()[0], name == null ? null : name.ids()[0]));
  }

  /** A row for its cluster's root, and unless it is noise, its bid to name the cluster. */
  private static List<Partial> member(Partial row, @Nullable Partial root) {
    long cluster = root == null ? node(row) : target(root);
    Partial member = message(cluster, row.ids()[0]);
    return root == null && row.values()[0] != CORE
        ? List.of(member)
        : List.of(member, fact(cluster, row.ids()[0], row.values()));
  }
}
