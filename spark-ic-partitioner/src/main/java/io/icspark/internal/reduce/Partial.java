package io.icspark.internal.reduce;

import io.icspark.internal.compat.Shuffles;
import io.icspark.internal.compat.Sorting;
import io.icspark.internal.placement.Id;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.ShuffleRow;
import io.icspark.internal.util.Iterators;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Iterator;
import java.util.stream.LongStream;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.function.FlatMapFunction;
import org.apache.spark.api.java.function.Function;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.codegen.UnsafeRowWriter;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import scala.Tuple2;

/**
 * A partial result on its way through a sort or a shuffle. Its reducer says what the ids and values
 * mean.
 *
 * @param key what it is sorted and merged by, such as a row's position
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record Partial(long key, Id[] ids, double[] values) {
  private static final StructType SCHEMA =
      new StructType().add("key", DataTypes.LongType).add("bytes", DataTypes.BinaryType);

  /** For each row of the first table, one with its position and id, and no values. */
  static JavaRDD<Partial> forEveryRow(Placement placement) {
    return placement
        .inspections()
        .everyRow(
            (reader, side, positions) ->
                Iterators.map(
                    LongStream.range(positions.from(), side == 0 ? positions.to() : 0).iterator(),
                    position ->
                        new Partial(
                            position,
                            new Id[] {ShuffleRow.id(reader.row(position))},
                            new double[0])));
  }

  /** Sorts by key in Spark's accounted memory, spilling as needed. */
  static Iterator<Partial> sort(Iterator<Partial> partials) {
    return sortEncoded(Iterators.map(partials, Partial::encode));
  }

  /** Sends each to the partition that its key gives, where they arrive sorted by key. */
  static <T> JavaRDD<T> shuffle(
      JavaRDD<Partial> partials,
      int partitions,
      Function<Long, Integer> partitionOf,
      FlatMapFunction<Iterator<Partial>, T> merge) {
    JavaPairRDD<Integer, UnsafeRow> keyed =
        partials.mapToPair(p -> new Tuple2<>(partitionOf.call(p.key), p.encode()));
    return Shuffles.exchange(keyed, SCHEMA.size(), partitions)
        .mapPartitions(rows -> merge.call(sortEncoded(rows)));
  }

  private static Iterator<Partial> sortEncoded(Iterator<UnsafeRow> rows) {
    return Iterators.map(
        Sorting.sort(rows, SCHEMA, Runtime.getRuntime().maxMemory(), row -> row.getLong(0), null),
        Partial::decode);
  }

  private UnsafeRow encode() {
    int size = 2 * Integer.BYTES + values.length * Double.BYTES;
    for (Id id : ids) {
      size += id.encodedSize();
    }
    ByteBuffer out =
        ByteBuffer.allocate(size)
            .order(ByteOrder.LITTLE_ENDIAN)
            .putInt(ids.length)
            .putInt(values.length);
    for (Id id : ids) {
      id.write(out);
    }
    out.asDoubleBuffer().put(values);
    UnsafeRowWriter writer = new UnsafeRowWriter(SCHEMA.size(), size + Long.BYTES);
    writer.reset();
    writer.write(0, key);
    writer.write(1, out.array());
    return writer.getRow();
  }

  private static Partial decode(UnsafeRow row) {
    ByteBuffer in = ByteBuffer.wrap(row.getBinary(1)).order(ByteOrder.LITTLE_ENDIAN);
    Id[] ids = new Id[in.getInt()];
    double[] values = new double[in.getInt()];
    for (int i = 0; i < ids.length; i++) {
      ids[i] = Id.read(in);
    }
    in.asDoubleBuffer().get(values);
    return new Partial(row.getLong(0), ids, values);
  }
}
