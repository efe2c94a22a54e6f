package io.icspark.internal.reduce.matrix;

import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.table.Input;
import io.icspark.internal.util.Iterators;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** The matrix as dense blocks, left where they were computed. */
public record MatrixBlocks(List<DataType> idTypes) implements Reducer<InternalRow> {
  public static Reduction of(Input input) {
    StructType schema =
        new StructType()
            .add("a", DataTypes.createArrayType(input.tableAt(0).idType(), false), false)
            .add("b", DataTypes.createArrayType(input.tableAt(1).idType(), false), false)
            .add("scores", DataTypes.createArrayType(DataTypes.DoubleType), false);
    return new Reduction(
        "blocks",
        schema,
        Reduction.Scope.WHOLE_MATRIX,
        (placement, scorer) -> new MatrixBlocks(input.idTypes()));
  }

  @Override
  public WorkProfile profile() {
    return Submatrix.PROFILE;
  }

  @Override
  public Iterator<InternalRow> reduce(Iterator<ScoredBlock> blocks) {
    return Iterators.mapNonNull(
        Iterators.flatMap(blocks, Submatrix::of),
        part ->
            Reducer.row(
                part.ids(part.area().rowFrom(), part.area().rowTo(), idTypes.get(0)),
                part.ids(part.area().columnFrom(), part.area().columnTo(), idTypes.get(1)),
                part.withNulls()));
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<InternalRow> rows, int cores) {
    return rows;
  }
}
