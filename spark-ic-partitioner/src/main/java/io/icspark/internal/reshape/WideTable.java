package io.icspark.internal.reshape;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.compat.DeferredRDD;
import io.icspark.internal.compat.Frames;
import io.icspark.internal.placement.resources.Jobs;
import io.icspark.internal.placement.shuffle.Router;
import io.icspark.internal.placement.shuffle.RowShuffle;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.table.Table;
import io.icspark.internal.util.BadInputException;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Lookahead;
import java.io.Serializable;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * Makes a row of each column, with its values in the order of the table's rows.
 *
 * <p>Each task cuts its rows into runs, and shuffles one piece of each run for each column. The
 * shuffle is a {@link RowShuffle}, whose checksums keep a recomputed task that sees its rows in
 * another order from misaligning the columns.
 */
public final class WideTable {
  /** The values that a task buffers: 16 MB. */
  private static final int VALUES_PER_RUN = 2 << 20;

  /** Shorter pieces would be mostly headers. */
  private static final int MIN_RUN_ROWS = 32;

  private static final long BYTES_PER_TASK = 64 << 20;
  private static final int MAX_BUCKETS = 1024;

  private static final StructType PIECE =
      new StructType()
          .add("run", DataTypes.LongType, false)
          .add("column", DataTypes.IntegerType, false)
          .add("values", NullableDoubles.TYPE, false);

  /** The fields of a piece that follow its id. */
  private static final List<Integer> PAYLOAD = List.of(1, 2);

  /** Appends each of a row's values to its column. */
  private interface Splitter extends Serializable {
    void split(InternalRow row, NullableDoubles[] columns);
  }

  private WideTable() {}

  /** The ordinals of the named columns, or with no name, of every numeric or boolean one. */
  public static List<Integer> choose(Dataset<?> table, List<String> names) {
    StructField[] fields = table.schema().fields();
    List<Integer> chosen =
        names.isEmpty()
            ? IntStream.range(0, fields.length)
                .filter(i -> Table.holdsNumbers(fields[i].dataType()))
                .boxed()
                .toList()
            : names.stream().map(name -> Table.find(table, name)).toList();
    require(
        !chosen.isEmpty(),
        "byColumns found no numeric or boolean column in %s; cast those to compare",
        table.schema().simpleString());
    Set<String> seen = new HashSet<>();
    for (int ordinal : chosen) {
      StructField field = fields[ordinal];
      require(
          Table.holdsNumbers(field.dataType()),
          "Column '%s' must hold numbers or booleans, but is %s; cast it, or leave it out",
          field.name(),
          field.dataType().simpleString());
      require(
          seen.add(field.name()),
          "byColumns uses the columns' names as ids, but got '%s' twice; rename or leave out one",
          field.name());
    }
    return chosen;
  }

  /** The ids are the names of the columns, which {@link #choose} has checked. */
  public static Dataset<Row> ofColumns(Dataset<?> table, List<Integer> ordinals) {
    StructField[] fields = table.schema().fields();
    List<String> names = ordinals.stream().map(i -> fields[i].name()).toList();
    DataType[] types = ordinals.stream().map(i -> fields[i].dataType()).toArray(DataType[]::new);
    // Spark takes seconds to plan and compile a projection of thousands of columns.
    boolean whole = ordinals.size() == fields.length;
    int[] positions =
        IntStream.range(0, types.length).map(i -> whole ? ordinals.get(i) : i).toArray();
    return transpose(
        () ->
            whole
                ? table
                : Table.byPosition(table)
                    .select(ordinals.stream().map(Table::at).toArray(Column[]::new)),
        table.sparkSession(),
        names,
        (row, columns) -> {
          for (int i = 0; i < columns.length; i++) {
            columns[i].add(row, positions[i], types[i]);
          }
        });
  }

  /**
   * The same for a table whose only column is an array of numbers.
   *
   * @param names an id for each index of the arrays
   */
  public static Dataset<Row> ofArrays(Dataset<?> arrays, List<String> names) {
    DataType type = ((ArrayType) arrays.schema().fields()[0].dataType()).elementType();
    return transpose(
        () -> arrays,
        arrays.sparkSession(),
        List.copyOf(names),
        (row, columns) -> {
          int length = row.isNullAt(0) ? 0 : row.getArray(0).numElements();
          if (length != columns.length) {
            throw new BadInputException(
                "Every row needs %s values, but one has %s; pad or filter the rows to one length",
                columns.length, length);
          }
          ArrayData array = row.getArray(0);
          for (int i = 0; i < length; i++) {
            columns[i].add(array, i, type);
          }
        });
  }

  private static Dataset<Row> transpose(
      Supplier<Dataset<?>> table, SparkSession session, List<String> names, Splitter splitter) {
    StructType schema =
        new StructType()
            .add("id", DataTypes.StringType, false)
            .add("values", NullableDoubles.TYPE, false);
    return Catalyst.dataFrame(
        session,
        "icspark byColumns",
        schema,
        new DeferredRDD<>(session.sparkContext(), () -> plan(table.get(), names, splitter)));
  }

  private static JavaRDD<InternalRow> plan(
      Dataset<?> table, List<String> names, Splitter splitter) {
    Jobs jobs = new Jobs(table.sparkSession());
    int width = names.size();
    ByColumn router = new ByColumn(width, Math.max(1, Math.min(width, MAX_BUCKETS)));
    RowShuffle shuffle =
        RowShuffle.write(
            jobs,
            "read and shuffle the columns",
            () -> List.of(pieces(table, width, splitter)),
            router,
            List.of());

    int buckets = router.buckets();
    long bySize = shuffle.stats().bytes(0, buckets) / BYTES_PER_TASK;
    int tasks = (int) Math.min(buckets, Math.max(bySize, jobs.context().defaultParallelism()));
    return shuffle.read(
        tasks,
        (rows, from, to) -> join(rows, names, router.firstColumn(from), router.firstColumn(to)));
  }

  private static JavaRDD<UnsafeRow> pieces(Dataset<?> table, int width, Splitter splitter) {
    JavaRDD<InternalRow> pieces =
        Frames.rows(table)
            .mapPartitionsWithIndex((task, rows) -> cut(rows, task, width, splitter), false);
    return new Table(Catalyst.dataFrame(table.sparkSession(), "pieces", PIECE, pieces.rdd()), 0)
        .shuffleRows(PAYLOAD);
  }

  private static Iterator<InternalRow> cut(
      Iterator<InternalRow> rows, int task, int width, Splitter splitter) {
    int runRows = Math.max(MIN_RUN_ROWS, VALUES_PER_RUN / Math.max(1, width));
    NullableDoubles[] columns =
        Stream.generate(NullableDoubles::new).limit(width).toArray(NullableDoubles[]::new);
    long[] nextRun = {(long) task << Integer.SIZE};
    Iterator<Long> runs =
        Iterators.generate(
            () -> {
              int count = 0;
              for (; count < runRows && rows.hasNext(); count++) {
                splitter.split(rows.next(), columns);
              }
              return count == 0 ? null : Long.valueOf(nextRun[0]++);
            });
    return Iterators.flatMap(
        runs,
        run ->
            Iterators.mapNonNull(
                Iterators.range(0, width),
                i -> new GenericInternalRow(new Object[] {run, i, columns[i].drain()})));
  }

  /** Joins the pieces of columns [from, to), which arrive by column and then by run. */
  private static Iterator<InternalRow> join(
      Iterator<UnsafeRow> pieces, List<String> names, int from, int to) {
    Lookahead<UnsafeRow> sorted = new Lookahead<>(pieces);
    NullableDoubles values = new NullableDoubles();
    return Iterators.mapNonNull(
        Iterators.range(from, to),
        column -> {
          for (; sorted.hasCurrent() && columnOf(sorted.current()) == column; sorted.advance()) {
            ArrayData piece = ShuffleRow.payload(sorted.current(), PAYLOAD.size()).getArray(1);
            if (values.length() + piece.numElements() > NullableDoubles.MAX_LENGTH) {
              throw new BadInputException(
                  "byColumns takes up to %s rows, but there are more; use a sample of them",
                  NullableDoubles.MAX_LENGTH);
            }
            for (int i = 0; i < piece.numElements(); i++) {
              values.add(piece, i, DataTypes.DoubleType);
            }
          }
          return new GenericInternalRow(
              new Object[] {UTF8String.fromString(names.get(column)), values.drain()});
        });
  }

  private static int columnOf(UnsafeRow piece) {
    return ShuffleRow.payload(piece, PAYLOAD.size()).getInt(0);
  }

  /** Gives each bucket some consecutive columns. */
  private record ByColumn(int width, int buckets) implements Router {
    @Override
    public long sortKey(int side, UnsafeRow piece) {
      int column = columnOf(piece);
      return ShuffleRow.sortKey((int) ((long) column * buckets / width), column);
    }

    int firstColumn(int bucket) {
      return (int) (((long) bucket * width + buckets - 1) / buckets);
    }
  }
}
