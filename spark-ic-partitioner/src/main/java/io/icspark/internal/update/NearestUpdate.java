package io.icspark.internal.update;

import static org.apache.spark.sql.functions.coalesce;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.expr;
import static org.apache.spark.sql.functions.lit;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.Frames;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.plan.QueryPlanner;
import io.icspark.internal.plan.ScoredQuery;
import io.icspark.internal.reduce.Nearest;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.select.ListSelection;
import io.icspark.internal.select.TouchSelection;
import io.icspark.internal.table.Input;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;

/**
 * Exactly the result of {@code nearest}, from an earlier one and the pairs that changes affect.
 *
 * <p>A row is <em>unchanged</em> if it still has the stored score with its first surviving
 * neighbour. Its list is <em>kept</em> if it is complete and all of its neighbours are unchanged
 * too. Every other row is scored against all the rest, and what that finds is merged into the kept
 * lists.
 */
public final class NearestUpdate {
  private final ScoredQuery scored;
  private final QueryPlanner planner;
  private final Reduction nearest;
  private final int k;

  private NearestUpdate(ScoredQuery scored, Reduction nearest, int k) {
    this.scored = scored;
    this.nearest = nearest;
    this.k = k;
    planner = scored.planner();
  }

  public static Dataset<Row> of(ScoredQuery scored, Dataset<Row> previous, int k) {
    Input input = scored.input();
    input.requirePairs("updateNearest", "top");
    Reduction nearest = Nearest.of(input, k, scored.question());
    PreviousNeighbors stored = new PreviousNeighbors(input, previous, k);
    // Stored lists do not say which rows a right table had, nor which pairs a sample or a list had.
    if (input.isAcross()
        || !scored.planner().query().dependsOnlyOnItsRows()
        || !scored.scoring().dependsOnlyOnItsRows()
        || !stored.mayAnswer(scored.question())) {
      return scored.result(nearest);
    }
    return scored.inSeveralQueries(
        nearest,
        pinned -> {
          Placement placement = pinned.planner().placeEveryRow();
          Dataset<Row> ids = placement.table(0, List.of(input.tableAt(0).idColumn())).toDF("id");
          NearestUpdate update = new NearestUpdate(pinned, nearest, k);
          return placement.jobs().run("update the neighbours", () -> update.run(ids, stored));
        });
  }

  private JavaRDD<InternalRow> run(Dataset<Row> ids, PreviousNeighbors stored) {
    Dataset<Row> all = stored.read();
    long longest = PreviousNeighbors.check(all);
    Dataset<Row> lines = all.where(col("rank").leq(k));
    // A list may be short because the query wants only some pairs, unless it is as long as any.
    boolean selective = scored.range() != null || !planner.query().wantsEveryTuple();
    Dataset<Row> unchanged = unchanged(ids, lines);
    Dataset<Row> keptRows =
        Frames.shared(
            lines
                .join(
                    unchanged.select(col("id").as("neighbor"), lit(true).as("intact")),
                    new String[] {"neighbor"},
                    "left")
                .groupBy("id")
                .agg(
                    expr("count(*) AS length"),
                    expr("count(intact) AS intact"),
                    expr("max_by(score, rank) AS last"))
                .where(
                    col("length")
                        .equalTo(col("intact"))
                        .and(
                            col("length").equalTo(k).or(col("length").lt(selective ? longest : 0))))
                .join(unchanged, new String[] {"id"}, "left_semi"));
    Dataset<Row> kthScores = keptRows.where(col("length").equalTo(k)).select("id", "last");
    Dataset<Row> found =
        touching(ids.join(keptRows, new String[] {"id"}, "left_anti"))
            .result(
                Nearest.of(
                    scored.input(),
                    k,
                    scored.question(),
                    kthScores,
                    reaching(scored.scoring().ranking())));
    return merged(lines.join(keptRows, new String[] {"id"}, "left_semi"), found);
  }

  /** A kept list wants only partners that reach its last score. */
  private static Nearest.Prior reaching(Ranking ranking) {
    return (block, known, thresholds) -> {
      for (int row = 0; row < thresholds.length; row++) {
        double score = known.get(block.id(row), 1);
        thresholds[row] = Double.isNaN(score) ? thresholds[row] : ranking.meritOfScore(score, -1);
      }
      return null;
    };
  }

  /**
   * Scores each row's first surviving neighbour again. Where that differs, both rows have changed.
   */
  private Dataset<Row> unchanged(Dataset<Row> ids, Dataset<Row> lines) {
    Dataset<Row> firsts =
        Frames.shared(
            lines
                .where("id <> neighbor")
                .join(ids.toDF("neighbor"), new String[] {"neighbor"}, "left_semi")
                .groupBy("id")
                .agg(
                    expr("min_by(neighbor, rank) AS neighbor"),
                    expr("min_by(score, rank) AS score"))
                .join(ids, new String[] {"id"}, "left_semi"));
    Dataset<Row> today =
        scored
            .checkpointed(null)
            .on(planner.select(ListSelection.of(scored.input(), firsts.select("id", "neighbor"))))
            .listed();
    String orders =
        planner.query().ordered()
            ? "struct(a, b, score)"
            : "struct(a, b, score), struct(b AS a, a AS b, score)";
    Column same =
        col("today")
            .equalTo(col("score"))
            .or(
                functions
                    .abs(col("today").minus(col("score")))
                    .lt(functions.abs(col("score")).multiply(scored.scoring().rounding())));
    return Frames.shared(
        firsts
            .join(
                today.selectExpr("inline(array(" + orders + "))").toDF("id", "neighbor", "today"),
                new String[] {"id", "neighbor"},
                "left")
            .withColumn("same", coalesce(same, lit(false)))
            .selectExpr(
                "inline(array(struct(id, true AS own, same), struct(neighbor AS id, false AS own, same)))")
            .groupBy("id")
            .agg(expr("bool_or(own) AND bool_and(same)").as("unchanged"))
            .where("unchanged")
            .select("id"));
  }

  /** Rows that the merge cannot decide are searched afresh. */
  private JavaRDD<InternalRow> merged(Dataset<Row> kept, Dataset<Row> found) {
    Ranking ranking = scored.scoring().ranking();
    DataType idType = scored.input().tableAt(0).idType();
    Dataset<Row> sorted =
        kept.select(
                col("id").cast(idType),
                col("neighbor").cast(idType),
                col("rank").cast(DataTypes.IntegerType),
                col("score"),
                lit(false).as("found"))
            .union(found.withColumn("found", lit(true)))
            .toDF("id", "neighbor", "rank", "score", "found")
            .repartition(col("id"))
            .sortWithinPartitions("id", "found", "rank");
    JavaRDD<InternalRow> lines =
        Frames.rows(sorted).mapPartitions(new ListMerge(k, ranking, idType)::of);
    if (ranking.isInvertible()) {
      return lines;
    }
    Dataset<Row> merged =
        Catalyst.dataFrame(kept.sparkSession(), "merged lists", nearest.schema(), lines.rdd());
    Dataset<Row> undecided = merged.where(col("rank").equalTo(ListMerge.UNDECIDED)).select("id");
    return undecided.count() == 0
        ? lines
        : Frames.rows(
            merged
                .where(col("rank").notEqual(ListMerge.UNDECIDED))
                .union(
                    touching(undecided)
                        .inLaterQuery()
                        .nearest(k)
                        .join(undecided, new String[] {"id"}, "left_semi")));
  }

  private ScoredQuery touching(Dataset<Row> ids) {
    return scored.on(planner.select(TouchSelection.ofAnyOf(ids)));
  }
}
