package io.icspark.internal.python;

import io.icspark.internal.placement.Placement;
import io.icspark.internal.plan.ScoredQuery;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.util.Iterators;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.stream.LongStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** Every placed row's id, in {@code a} or for the right table in {@code b}, and if it is scored. */
public final class RowIds implements Reducer<InternalRow> {
  private final transient Placement placement;
  private final Scorer scorer;
  private final List<DataType> idTypes;

  private RowIds(Placement placement, Scorer scorer) {
    this.placement = placement;
    this.scorer = scorer;
    idTypes = placement.input().idTypes();
  }

  public static Reduction of(Input input) {
    StructType schema =
        new StructType()
            .add("a", input.tableAt(0).idType())
            .add("b", input.tableAt(1).idType())
            .add("scored", DataTypes.BooleanType, false);
    return new Reduction("ids", schema, Reduction.Scope.EVERY_ROW, RowIds::new);
  }

  /** The ids, and the lines of {@code nearest(k)}, from one evaluation of the input. */
  public static Dataset<Row> withNearest(ScoredQuery scored, int k) {
    ScoredQuery pinned = scored.on(scored.planner().pinning(scored.columns(List.of())));
    return pinned
        .result(of(scored.input()))
        .drop("scored")
        .unionByName(pinned.nearest(k).toDF("a", "b", "rank", "score"), true);
  }

  @Override
  public Iterator<InternalRow> reduce(Iterator<ScoredBlock> blocks) {
    return Collections.emptyIterator();
  }

  /** Leaves the stage of tuples out, so that it never runs. */
  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<InternalRow> nothing, int cores) {
    return placement
        .inspections()
        .everyRow(
            (reader, side, positions) ->
                Iterators.mapNonNull(
                    LongStream.range(positions.from(), positions.to()).iterator(),
                    position -> row(side, reader.row(position))));
  }

  private InternalRow row(int side, UnsafeRow placed) {
    InternalRow row = Reducer.row(null, null, !scorer.skips(side, placed));
    row.update(side, ShuffleRow.id(placed).value(idTypes.get(side)));
    return row;
  }
}
