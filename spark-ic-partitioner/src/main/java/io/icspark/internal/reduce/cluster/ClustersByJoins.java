package io.icspark.internal.reduce.cluster;

import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.expr;
import static org.apache.spark.sql.functions.lit;

import io.icspark.internal.compat.Frames;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.functions;

/**
 * Puts the tasks' {@link Edge}s together by joins, for more rows than one task can hold. It finds
 * the core rows, ties each border row to one of them, and names the {@link Components}.
 */
final class ClustersByJoins {
  private ClustersByJoins() {}

  /**
   * Runs jobs, and gives each left row's id and cluster.
   *
   * @param rows each row's {@code node}, which is its position, and its id in {@code left} or
   *     {@code right}
   * @param edges as columns a, b and merit, which is NaN for a link
   * @param needed the partners that make a row a core row
   */
  static Dataset<Row> of(
      Dataset<Row> rows, Dataset<Row> edges, int needed, long count, long taskBytes) {
    Dataset<Row> links = edges.where("isnan(merit) AND a <> b").select("a", "b");
    Dataset<Row> flagged = rows.withColumn("core", lit(true));
    if (needed > 0) {
      Dataset<Row> ends =
          edges
              .where("NOT isnan(merit)")
              .selectExpr("inline(array(struct(a, b, merit), struct(b AS a, a AS b, merit)))");
      // A root has a link to itself, so each link need only speak for its first row.
      Dataset<Row> partners =
          ends.select(col("a").as("node"), lit(1).as("partners"))
              .union(edges.where("isnan(merit)").select(col("a"), lit(needed)))
              .groupBy("node")
              .agg(functions.sum("partners").geq(needed).as("core"));
      flagged =
          Frames.shared(
              rows.join(partners, new String[] {"node"}, "left")
                  .na()
                  .fill(false, new String[] {"core"}));
      Dataset<Row> cores = flagged.where("core").drop("core");
      Dataset<Row> withCores =
          Frames.shared(
              ends.join(cores.withColumnRenamed("node", "b"), "b")
                  .join(flagged.select(col("node").as("a"), col("core")), "a"));
      links =
          links
              .union(withCores.where("core AND a < b").select("a", "b"))
              .union(
                  withCores
                      .where("NOT core")
                      .groupBy("a")
                      .agg(expr("min_by(b, struct(-merit, left, right))")));
    }
    Dataset<Row> members =
        Frames.shared(
            flagged
                .where("left IS NOT NULL")
                .join(
                    Components.of(Frames.shared(links), count, taskBytes),
                    new String[] {"node"},
                    "left")
                .selectExpr("left AS id", "core", "coalesce(root, if(core, node, null)) AS root"));
    return members.join(names(members), new String[] {"root"}, "left").select("id", "cluster");
  }

  /** A border row names a cluster only if all its core rows are in the right table. */
  private static Dataset<Row> names(Dataset<Row> members) {
    return members
        .groupBy("root")
        .agg(expr("coalesce(min(if(core, id, null)), min(id))").as("cluster"));
  }
}
