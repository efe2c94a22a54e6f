package io.icspark.internal.reduce.cluster;

import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.lit;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.Frames;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.BitSet;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.StructType;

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
  private static final StructType ROOTS = StructType.fromDDL("node long, root long");

  /** A number in a sorted array, and a parent. */
  private static final int BYTES_PER_NODE = 16;

  private Components() {}

  /**
   * Takes edges as columns a and b, on nodes from 0 to below a bound. Gives each {@code node} that
   * has an edge a {@code root}: one node of its component, the same for all. Runs jobs.
   */
  static Dataset<Row> of(Dataset<Row> edges, long bound, long taskBytes) {
    int fitting = (int) Math.max(2, Math.min(1 << 28, taskBytes / BYTES_PER_NODE));
    return bound <= fitting
        ? inOneTask(edges.sparkSession().range(bound).toDF(), edges, (int) bound)
        : roots(edges, fitting, 1);
  }

  private static Dataset<Row> roots(Dataset<Row> edges, int fitting, int round) {
    Dataset<Row> names =
        Frames.shared(
            edges
                .selectExpr("stack(4, a, b, b, a, a, a, b, b) AS (node, name)")
                .groupBy("node")
                .agg(
                    functions
                        .min_by(col("name"), functions.xxhash64(lit(round), col("name")))
                        .as("name")));
    long nodes =
        new Jobs(edges.sparkSession()).run("contract the clusters, round " + round, names::count);
    if (nodes <= fitting) {
      return inOneTask(names.select("node"), edges, (int) nodes);
    }
    Dataset<Row> contracted =
        edges
            .join(names.toDF("a", "x"), "a")
            .join(names.toDF("b", "y"), "b")
            .where("x <> y")
            .selectExpr("least(x, y) AS a", "greatest(x, y) AS b")
            .distinct();
    Dataset<Row> above = roots(Frames.shared(contracted), fitting, round + 1).toDF("name", "root");
    return names
        .join(above, new String[] {"name"}, "left")
        .selectExpr("node", "coalesce(root, name) AS root");
  }

  private static Dataset<Row> inOneTask(Dataset<Row> nodes, Dataset<Row> edges, int count) {
    JavaRDD<InternalRow> roots =
        Frames.rows(nodes.repartition(1))
            .zipPartitions(
                Frames.rows(edges.select("a", "b").repartition(1)),
                (given, links) -> {
                  long[] sorted = new long[count];
                  Arrays.setAll(sorted, i -> given.next().getLong(0));
                  Arrays.sort(sorted);
                  UnionFind sets = new UnionFind(count);
                  BitSet linked = new BitSet();
                  links.forEachRemaining(
                      link -> {
                        int a = Arrays.binarySearch(sorted, link.getLong(0));
                        int b = Arrays.binarySearch(sorted, link.getLong(1));
                        sets.join(a, b);
                        linked.set(a);
                        linked.set(b);
                      });
                  return Iterators.mapNonNull(
                      linked.stream().iterator(),
                      i -> Reducer.row(sorted[i], sorted[sets.root(i)]));
                });
    return Catalyst.dataFrame(edges.sparkSession(), "components", ROOTS, roots.rdd());
  }
}
