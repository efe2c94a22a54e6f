package io.icspark.internal.reduce.matrix;

import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.reduce.Partial;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.table.Ids;
import io.icspark.internal.table.Input;
import io.icspark.internal.util.Iterators;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeArrayData;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.GenericArrayData;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** The matrix as dense blocks, left where they were computed. */
public record MatrixBlocks(List<DataType> idTypes) implements Reducer.OfPartials {
  public static Reduction of(Input input) {
    StructType schema =
        new StructType()
            .add("a", DataTypes.createArrayType(input.tableAt(0).idType(), false), false)
            .add("b", DataTypes.createArrayType(input.tableAt(1).idType(), false), false)
            .add("scores", DataTypes.createArrayType(DataTypes.DoubleType), false);
    return new Reduction(
        "blocks()",
        schema,
        Reduction.Scope.WHOLE_MATRIX,
        (placement, scorer) -> new MatrixBlocks(input.idTypes()));
  }

  @Override
  public WorkProfile profile() {
    return Submatrix.PROFILE;
  }

  @Override
  public Iterator<Partial> reduce(Iterator<ScoredBlock> blocks) {
    return Iterators.mapNonNull(Iterators.flatMap(blocks, Submatrix::of), Submatrix::toPartial);
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<Partial> parts, int cores) {
    return parts.map(part -> Reducer.row(ids(part, 0), ids(part, 1), withNulls(part.values())));
  }

  private ArrayData ids(Partial part, int slot) {
    Ids ids = part.ids().get(slot);
    return new GenericArrayData(
        IntStream.range(0, ids.size()).mapToObj(i -> ids.value(i, idTypes.get(slot))).toArray());
  }

  private static ArrayData withNulls(double[] scores) {
    ArrayData array = UnsafeArrayData.fromPrimitiveArray(scores);
    for (int i = 0; i < scores.length; i++) {
      if (Double.isNaN(scores[i])) {
        array.setNullAt(i);
      }
    }
    return array;
  }
}
