package io.icspark.internal.python;

import io.icspark.internal.compat.Frames;
import io.icspark.internal.plan.ScoredQuery;
import io.icspark.internal.reduce.Partial;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.table.Input;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.function.Function;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Every placed row's id, in {@code a} or for the right table in {@code b}, and if it is scored. */
public final class RowIds {
  private RowIds() {}

  public static Reduction of(Input input) {
    StructType schema =
        new StructType()
            .add("a", input.tableAt(0).idType())
            .add("b", input.tableAt(1).idType())
            .add("scored", DataTypes.BooleanType, false);
    return new Reduction(
        "ids",
        schema,
        Reduction.Scope.EVERY_ROW,
        (placement, scorer) ->
            new WithoutTuples(
                Frames.rows(
                    placement
                        .ids((side, position, row) -> !scorer.skips(side, row))
                        .drop("node"))));
  }

  /** The ids, and then the rows of another result, from one evaluation of the input. */
  public static Dataset<Row> with(ScoredQuery scored, Function<ScoredQuery, Dataset<Row>> result) {
    ScoredQuery pinned = scored.on(scored.planner().pinning(scored.columns(List.of())));
    return pinned.result(of(scored.input())).unionByName(result.apply(pinned), true);
  }

  /** Leaves the stage of tuples out, so that it never runs. */
  private record WithoutTuples(JavaRDD<InternalRow> result) implements Reducer<InternalRow> {
    @Override
    public @Nullable Reducer<Partial> storable() {
      return null;
    }

    @Override
    public Iterator<InternalRow> reduce(Iterator<ScoredBlock> blocks) {
      return Collections.emptyIterator();
    }

    @Override
    public JavaRDD<InternalRow> merge(JavaRDD<InternalRow> nothing, int cores) {
      return result;
    }
  }
}
