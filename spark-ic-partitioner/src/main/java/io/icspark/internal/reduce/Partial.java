package io.icspark.internal.reduce;

import io.icspark.internal.compat.Shuffles;
import io.icspark.internal.compat.Sorting;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Ids;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.util.Iterators;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.function.FlatMapFunction;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.codegen.UnsafeRowWriter;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import scala.Tuple2;

/**
 * Part of a result on its way through a sort or a shuffle: a few columns, whose meaning its reducer
 * defines. It holds many rows or tuples, so that few records are sorted.
 *
 * @param key what it is sorted and merged by
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record Partial(long key, int[] numbers, double[] values, List<Ids> ids) {
  /** From experiment: about so many bytes make a record cheap to sort, and keep it in the cache. */
  private static final int BYTES = 1 << 18;

  private static final int IDS_AT_ONCE = 4096;

  private static final StructType SCHEMA =
      new StructType().add("key", DataTypes.LongType).add("bytes", DataTypes.BinaryType);

  /** Some numbers and nothing else. */
  public static Partial of(double... values) {
    return new Partial(0, new int[0], values, List.of());
  }

  /** Packs rows of ids and then a score, which may be null. */
  public static Iterator<Partial> ofTuples(Iterator<InternalRow> rows, List<DataType> idTypes) {
    int size = idTypes.size();
    return Iterators.generate(
        () -> {
          List<Id> ids = new ArrayList<>();
          DoubleStream.Builder scores = DoubleStream.builder();
          while (ids.size() < IDS_AT_ONCE && rows.hasNext()) {
            InternalRow row = rows.next();
            for (int slot = 0; slot < size; slot++) {
              ids.add(Id.of(row, slot, idTypes.get(slot), "The id column"));
            }
            scores.add(row.isNullAt(size) ? Double.NaN : row.getDouble(size));
          }
          return ids.isEmpty()
              ? null
              : new Partial(
                  0,
                  new int[0],
                  scores.build().toArray(),
                  IntStream.range(0, size)
                      .mapToObj(slot -> Ids.of(ids.size() / size, i -> ids.get(i * size + slot)))
                      .toList());
        });
  }

  /** The rows that {@link #ofTuples} has packed, with this for an undefined score. */
  public Iterator<InternalRow> tuples(List<DataType> idTypes, @Nullable Double undefined) {
    return Iterators.mapNonNull(
        Iterators.range(0, values.length),
        i -> {
          @Nullable Object[] fields = new Object[idTypes.size() + 1];
          for (int slot = 0; slot < idTypes.size(); slot++) {
            fields[slot] = ids.get(slot).value(i, idTypes.get(slot));
          }
          fields[idTypes.size()] = Double.isNaN(values[i]) ? undefined : Double.valueOf(values[i]);
          return Reducer.row(fields);
        });
  }

  /** How many entries of an id and a value one should hold. */
  static int capacity(Placement placement) {
    return (int)
        Math.max(
            1,
            Math.min(BYTES, placement.resources().taskBytes() / 16)
                / (placement.idBytes() + Double.BYTES));
  }

  /** By ranges of positions, so that a task sends to the few reducers of the rows that it holds. */
  public static int reducerOf(long position, long rows, int reducers) {
    return (int) (position * reducers / rows);
  }

  /**
   * The ids of every placed row, under the position of the first. None spans a multiple of the
   * size, or both tables.
   */
  public static JavaRDD<Partial> ofIds(Placement placement, int size) {
    return placement
        .inspections()
        .everyRow(
            (reader, side, positions) ->
                Iterators.mapNonNull(
                    LongStream.iterate(
                            positions.from(),
                            from -> from < positions.to(),
                            from -> (from / size + 1) * size)
                        .iterator(),
                    from -> {
                      int count = (int) (Math.min(positions.to(), (from / size + 1) * size) - from);
                      Ids ids = Ids.of(count, i -> ShuffleRow.id(reader.row(from + i)));
                      return new Partial(from, new int[0], new double[0], List.of(ids));
                    }));
  }

  /** Sorts by key in Spark's accounted memory, spilling as needed. */
  static Iterator<Partial> sort(Iterator<Partial> partials) {
    return sortEncoded(Iterators.mapNonNull(partials, Partial::encode));
  }

  /** Sends each to the partition that its key gives, where they arrive sorted by key. */
  public static <T> JavaRDD<T> shuffle(
      JavaRDD<Partial> partials,
      int partitions,
      org.apache.spark.api.java.function.Function<Long, Integer> partitionOf,
      FlatMapFunction<Iterator<Partial>, T> merge) {
    JavaPairRDD<Integer, UnsafeRow> keyed =
        partials.mapToPair(p -> new Tuple2<>(partitionOf.call(p.key), p.encode()));
    return Shuffles.exchange(keyed, SCHEMA.size(), partitions)
        .mapPartitions(rows -> merge.call(sortEncoded(rows)));
  }

  /** Sends each to the partition that is its key. They arrive in any order. */
  public static JavaRDD<Partial> exchange(JavaRDD<Partial> partials, int partitions) {
    return Shuffles.exchange(
            partials.mapToPair(p -> new Tuple2<>((int) p.key, p.encode())),
            SCHEMA.size(),
            partitions)
        .map(Partial::decode);
  }

  private static Iterator<Partial> sortEncoded(Iterator<UnsafeRow> rows) {
    return Iterators.mapNonNull(
        Sorting.sort(
            rows, SCHEMA, 4 * Runtime.getRuntime().maxMemory(), row -> row.getLong(0), null),
        Partial::decode);
  }

  /** All but the key. Checkpoints store these bytes, so their layout is fixed. */
  public byte[] toBytes() {
    int size =
        (3 + numbers.length) * Integer.BYTES
            + values.length * Double.BYTES
            + ids.stream().mapToInt(Ids::encodedSize).sum();
    ByteBuffer out = ByteBuffer.allocate(size).order(ByteOrder.LITTLE_ENDIAN);
    out.putInt(numbers.length).putInt(values.length).putInt(ids.size()).asIntBuffer().put(numbers);
    out.position(out.position() + numbers.length * Integer.BYTES).asDoubleBuffer().put(values);
    out.position(out.position() + values.length * Double.BYTES);
    ids.forEach(column -> column.write(out));
    return out.array();
  }

  private UnsafeRow encode() {
    byte[] bytes = toBytes();
    UnsafeRowWriter writer = new UnsafeRowWriter(SCHEMA.size(), bytes.length + Long.BYTES);
    writer.reset();
    writer.write(0, key);
    writer.write(1, bytes);
    return writer.getRow();
  }

  private static Partial decode(UnsafeRow row) {
    return fromBytes(row.getLong(0), row.getBinary(1));
  }

  public static Partial fromBytes(long key, byte[] bytes) {
    ByteBuffer in = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    int[] numbers = new int[in.getInt()];
    double[] values = new double[in.getInt()];
    int columns = in.getInt();
    in.asIntBuffer().get(numbers);
    in.position(in.position() + numbers.length * Integer.BYTES).asDoubleBuffer().get(values);
    in.position(in.position() + values.length * Double.BYTES);
    return new Partial(
        key, numbers, values, Stream.generate(() -> Ids.read(in)).limit(columns).toList());
  }
}
