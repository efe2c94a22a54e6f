package io.icspark.internal.plan;

import io.icspark.internal.metric.TileScoring;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.Table;
import io.icspark.internal.reduce.ArrayProduct;
import io.icspark.internal.reduce.AttachedColumn;
import io.icspark.internal.reduce.Clusters;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.reduce.RowIds;
import io.icspark.internal.reduce.TileStream;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * The results that only Python reads: the tiles that it scores, products with its arrays, and what
 * finishes a result that it has computed, which only the placed rows know.
 */
public final class ForeignResult {
  private ForeignResult() {}

  /** The tiles of the selected tuples, for a query whose scoring is a {@link TileScoring}. */
  public static Dataset<Row> tiles(ScoredQuery scored) {
    return tiles(scored, Reduction.Scope.SELECTED_TUPLES, null);
  }

  /** The tiles of the whole matrix, with the rows' weights if there are any. */
  public static Dataset<Row> matrixTiles(ScoredQuery scored, @Nullable Dataset<Row> weights) {
    return tiles(scored, Reduction.Scope.WHOLE_MATRIX, weights);
  }

  private static Dataset<Row> tiles(
      ScoredQuery scored, Reduction.Scope scope, @Nullable Dataset<Row> weights) {
    return scored.result(
        TileStream.of(scored.input(), (TileScoring) scored.scoring(), scope, weights));
  }

  /** Each task's part of the matrix times some vectors; see {@link ArrayProduct}. */
  public static Dataset<Row> product(ScoredQuery scored, byte[] weights, int vectors) {
    return scored.result(ArrayProduct.of(weights, vectors));
  }

  /** The ids of the matrix's rows and columns; see {@link RowIds}. */
  public static Dataset<Row> axes(ScoredQuery scored) {
    return scored.result(RowIds.of(scored.input()));
  }

  /** The result with these input columns after its own. */
  public static Dataset<Row> attaching(
      QueryPlanner planner, Dataset<Row> result, List<String> names) {
    Input input = planner.input();
    List<AttachedColumn> columns =
        AttachedColumn.of(input, result.schema(), names.stream().distinct().toList());
    StructType schema = result.schema();
    for (AttachedColumn column : columns) {
      schema = schema.add(column.field());
    }
    List<List<Integer>> needed =
        input.bySide(
            side -> columns.stream().filter(c -> c.side() == side).map(AttachedColumn::ordinal));
    return planner.lazily(
        "attach",
        schema,
        () ->
            AttachingJoin.of(
                result.queryExecution().toRdd().toJavaRDD(),
                result.schema(),
                columns,
                planner.place(QueryPlanner.Needs.of(needed)).placement()));
  }

  /** The ids of every row of the first table. */
  public static Dataset<Row> ids(QueryPlanner planner) {
    Input input = planner.input();
    Table table = input.tableAt(0);
    return planner.lazily(
        "ids",
        new StructType().add("id", table.idType(), false),
        () ->
            placeIds(planner)
                .table(0, List.of(table.idColumn()))
                .queryExecution()
                .toRdd()
                .toJavaRDD());
  }

  /** The clusters, from the edges to which Python's tasks have reduced their pairs. */
  public static Dataset<Row> clusters(QueryPlanner planner, Dataset<Row> edges, int minRows) {
    return planner.lazily(
        "clusters",
        Clusters.of(planner.input(), minRows).schema(),
        () -> Clusters.ofEdges(placeIds(planner), minRows, edges));
  }

  static Placement placeIds(QueryPlanner planner) {
    return planner
        .place(QueryPlanner.Needs.of(planner.input().bySide(side -> Stream.empty())))
        .placement();
  }
}
