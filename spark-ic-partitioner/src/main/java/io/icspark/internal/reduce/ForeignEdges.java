package io.icspark.internal.reduce;

import static org.apache.spark.sql.functions.col;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.placement.Id;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.ShuffleRow;
import io.icspark.internal.util.Iterators;
import java.util.List;
import java.util.stream.LongStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * {@link Edge}s that Python's tasks have found. They name rows by id, since the rows were placed
 * separately for those tasks.
 *
 * <p>The columns are each end's id in the left table and in the right, one of which is null, and
 * then the merit.
 */
final class ForeignEdges {
  private ForeignEdges() {}

  /** Encoded, with the positions that their rows have in this placement. */
  static JavaRDD<byte[]> placed(Dataset<Row> edges, Placement placement) {
    Dataset<Row> positions = positions(placement);
    Dataset<Row> joined = edges.toDF("left0", "right0", "left1", "right1", "merit");
    for (int end = 0; end < 2; end++) {
      Column same =
          col("left" + end)
              .eqNullSafe(col("left"))
              .and(col("right" + end).eqNullSafe(col("right")));
      joined =
          joined.join(positions.toDF("left", "right", "end" + end), same).drop("left", "right");
    }
    // Sorted, so that a retry gives the same bytes.
    Dataset<Row> sorted =
        joined.select("end0", "end1", "merit").sortWithinPartitions("end0", "end1", "merit");
    return placement
        .jobs()
        .run("find the clusters' pairs", () -> sorted.queryExecution().toRdd().toJavaRDD())
        .map(row -> new Edge(row.getLong(0), row.getLong(1), row.getDouble(2)))
        .mapPartitions(Edge::encode);
  }

  private static Dataset<Row> positions(Placement placement) {
    List<DataType> types = placement.input().idTypes();
    JavaRDD<InternalRow> rows =
        placement
            .inspections()
            .everyRow(
                (reader, side, positions) ->
                    Iterators.map(
                        LongStream.range(positions.from(), positions.to()).iterator(),
                        position -> {
                          InternalRow row = Reducer.row(null, null, position);
                          Id id = ShuffleRow.id(reader.row(position));
                          row.update(side, id.value(types.get(side)));
                          return row;
                        }));
    StructType schema =
        new StructType()
            .add("left", types.get(0))
            .add("right", types.get(1))
            .add("position", DataTypes.LongType, false);
    return Catalyst.dataFrame(placement.input().session(), "positions", schema, rows.rdd());
  }
}
