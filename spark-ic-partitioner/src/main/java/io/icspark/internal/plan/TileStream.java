package io.icspark.internal.plan;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.ColumnReader;
import io.icspark.internal.metric.Missing;
import io.icspark.internal.metric.VectorColumn;
import io.icspark.internal.metric.VectorScorer;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.WorkProfile;
import io.icspark.internal.plan.PlacedQuery.Stage;
import io.icspark.internal.util.Iterators;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeArrayData;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Blocks as a stream of small rows, for Python to score with NumPy.
 *
 * <p>A block is its vectors in order, and then its tiles. A vector's row has its id (in {@code a},
 * or in {@code b} for the right table), a {@code key} that orders ids, and its values as
 * little-endian floats or doubles, as the column's name says. A tile's row has only {@code area}:
 * the first and end row, and the first and end column, of which the pairs with row &lt; column
 * count.
 */
public final class TileStream {
  private TileStream() {}

  public static Dataset<Row> of(QueryPlanner tuples, String column, Missing missing) {
    List<String> names = Collections.nCopies(tuples.input().tables().size(), column);
    QueryPlanner planner = tuples.scoring(names);
    Input input = planner.input();
    require(
        input.size() == 2,
        "scoreTiles scores pairs, but these tuples have %s rows; use toDF",
        input.size());
    require(
        planner.query().wantsEveryTuple(),
        "scoreTiles needs whole tiles, which a selection breaks up; use toDF, or a metric");
    List<VectorColumn> columns = VectorColumn.of(input, names);
    boolean floats = columns.stream().allMatch(c -> DataTypes.FloatType.equals(c.element()));
    StructType schema =
        new StructType()
            .add("a", input.tableAt(0).idType())
            .add("b", input.tableAt(1).idType())
            .add("key", DataTypes.LongType)
            .add(floats ? "float32" : "float64", DataTypes.BinaryType)
            .add("area", DataTypes.createArrayType(DataTypes.LongType));
    List<DataType> idTypes = input.idTypes();
    return planner.lazily(
        "tiles",
        schema,
        () -> {
          PlacedQuery placed =
              planner.place(
                  new QueryPlanner.Needs(VectorColumn.ordinals(columns), false, true, null));
          Placement placement = placed.placement();
          ColumnReader<Vector> reader =
              new ColumnReader<>(columns, placement.columns(), missing, placed.wanted());
          int length = placement.inspections().once(reader).length();
          WorkProfile profile = VectorScorer.denseProfile(length, true);
          return placed.run(
              new Stage<>(
                  "tiles",
                  profile,
                  blocks ->
                      Iterators.flatMap(
                          blocks, block -> rows(block, reader, length, idTypes, floats))));
        });
  }

  private static Iterator<InternalRow> rows(
      Block whole,
      ColumnReader<Vector> reader,
      int length,
      List<DataType> idTypes,
      boolean floats) {
    byte[][] values = new byte[whole.rows()][];
    for (int row = 0; row < values.length; row++) {
      Vector vector = reader.read(whole.side(row), whole.row(row));
      if (vector != null) {
        values[row] = encode(withGapsAsNaN(vector, length), floats);
      }
    }
    int[] kept = IntStream.range(0, values.length).filter(row -> values[row] != null).toArray();
    Block block = whole.keeping(kept);
    // A block without tiles would run into the next one.
    Iterator<Integer> rows = Iterators.range(0, block.tiles().hasNext() ? kept.length : 0);
    return Iterators.concat(
        Iterators.map(
            rows,
            row -> {
              @Nullable Object[] fields = {
                null, null, block.idOrder()[row], values[kept[row]], null
              };
              int side = block.side(row);
              fields[side] = block.id(row).value(idTypes.get(side));
              return new GenericInternalRow(fields);
            }),
        () ->
            Iterators.map(
                block.tiles(),
                tile -> {
                  block.progress().accept((long) tile.count());
                  long[] area = {tile.from(0), tile.to(0), tile.from(1), tile.to(1)};
                  return new GenericInternalRow(
                      new Object[] {
                        null, null, null, null, UnsafeArrayData.fromPrimitiveArray(area)
                      });
                }));
  }

  /**
   * Only missing "pairwise" lets gaps through: an infinity is one, and a null row has nothing else.
   */
  private static double[] withGapsAsNaN(Vector vector, int length) {
    double[] given = vector.toDense().values();
    double[] values = new double[length];
    Arrays.setAll(
        values, k -> !vector.isAbsent() && Double.isFinite(given[k]) ? given[k] : Double.NaN);
    return values;
  }

  private static byte[] encode(double[] values, boolean floats) {
    ByteBuffer bytes =
        ByteBuffer.allocate(values.length * (floats ? Float.BYTES : Double.BYTES))
            .order(ByteOrder.LITTLE_ENDIAN);
    for (double value : values) {
      if (floats) {
        bytes.putFloat((float) value);
      } else {
        bytes.putDouble(value);
      }
    }
    return bytes.array();
  }
}
