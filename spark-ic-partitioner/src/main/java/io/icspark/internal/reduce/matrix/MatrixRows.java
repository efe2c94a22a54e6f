package io.icspark.internal.reduce.matrix;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.Shuffles;
import io.icspark.internal.design.Range;
import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.Resources;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.util.Iterators;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeArrayData;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import scala.Tuple2;

/**
 * The matrix as one array per row. Submatrices are shuffled to reducers that each fill in a range
 * of rows, since sorting n² scores as a {@link RowReducer} would is far slower.
 */
public final class MatrixRows implements Reducer<InternalRow> {
  /** A row is then 2 MB, and a square matrix 500 GB of shuffle. */
  private static final int MAX_WIDTH = 250_000;

  private final long firstColumn;
  private final int width;

  /** The columns in id order, each as its position less the first one. */
  private final Broadcast<int[]> order;

  private final DataType idType;
  private final DataType wireType;
  private final int rowsPerReducer;
  private final int reducers;

  private record MatrixColumn(long position, Id id) implements Serializable {}

  private MatrixRows(Placement placement, Scorer scorer) {
    int columnSide = placement.input().sideOf(1);
    Range columns = placement.positions(columnSide);
    require(
        columns.length() <= MAX_WIDTH,
        "matrix() gives rows of at most %s scores, but these would have %s; use blocks(), or"
            + " nearest, a threshold or multiply",
        MAX_WIDTH,
        columns.length());
    firstColumn = columns.from();
    width = (int) columns.length();
    order =
        placement
            .jobs()
            .context()
            .broadcast(inIdOrder(placement, scorer, columnSide), Scala.tag(int[].class));
    idType = placement.input().tableAt(0).idType();
    wireType = placement.input().tableAt(0).wireType();
    long rows = Math.max(1, placement.positions(0).length());
    Resources resources = placement.resources();
    // An id is no longer than its row.
    double rowBytes = 100 + placement.store().stats().bytesPerRow() + (double) Double.BYTES * width;
    double even = Math.ceil((double) rows / resources.executors() / resources.cores());
    rowsPerReducer =
        (int) Math.max(1, Math.min((double) resources.taskBytes() / 2 / rowBytes, even));
    reducers = Math.toIntExact((rows + rowsPerReducer - 1) / rowsPerReducer);
  }

  public static Reduction of(Input input) {
    StructType schema =
        new StructType()
            .add("id", input.tableAt(0).idType(), false)
            .add("scores", DataTypes.createArrayType(DataTypes.DoubleType), false);
    return new Reduction("matrix", schema, Reduction.Scope.WHOLE_MATRIX, MatrixRows::new);
  }

  private static int[] inIdOrder(Placement placement, Scorer scorer, int columnSide) {
    List<MatrixColumn> columns =
        placement
            .inspections()
            .run(
                "order the matrix's columns",
                List.of(),
                (reader, side, positions) ->
                    LongStream.range(
                            positions.from(),
                            side == columnSide ? positions.to() : positions.from())
                        .filter(position -> !scorer.skips(side, reader.row(position)))
                        .mapToObj(
                            position ->
                                new MatrixColumn(position, ShuffleRow.id(reader.row(position))))
                        .iterator());
    long first = placement.positions(columnSide).from();
    return columns.stream()
        .sorted(Comparator.comparing(MatrixColumn::id))
        .mapToInt(column -> (int) (column.position() - first))
        .toArray();
  }

  @Override
  public WorkProfile profile() {
    return Submatrix.PROFILE;
  }

  @Override
  public Iterator<InternalRow> reduce(Iterator<ScoredBlock> blocks) {
    return Iterators.flatMap(
        Iterators.flatMap(blocks, Submatrix::of),
        part ->
            part.hasMirror()
                ? Iterators.concat(byReducer(part), () -> byReducer(part.transposed()))
                : byReducer(part));
  }

  /** Rows of (positions, ids, columns, scores), one for each reducer that has some of the rows. */
  private Iterator<InternalRow> byReducer(Submatrix part) {
    Block block = part.block();
    Rectangle area = part.area();
    int[] columns =
        IntStream.range(area.columnFrom(), area.columnTo())
            .map(column -> (int) (block.position(column) - firstColumn))
            .toArray();
    List<InternalRow> rows = new ArrayList<>();
    for (int from = area.rowFrom(), to; from < area.rowTo(); from = to) {
      to =
          Math.min(
              area.rowTo(),
              block.rowsBefore((block.position(from) / rowsPerReducer + 1) * rowsPerReducer));
      rows.add(
          Reducer.row(
              UnsafeArrayData.fromPrimitiveArray(
                  IntStream.range(from, to).mapToLong(block::position).toArray()),
              part.ids(from, to, wireType),
              UnsafeArrayData.fromPrimitiveArray(columns),
              part.rows(from, to)));
    }
    return rows.iterator();
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<InternalRow> parts, int cores) {
    StructType schema =
        new StructType()
            .add("positions", DataTypes.createArrayType(DataTypes.LongType))
            .add("ids", DataTypes.createArrayType(wireType))
            .add("columns", DataTypes.createArrayType(DataTypes.IntegerType))
            .add("scores", DataTypes.createArrayType(DataTypes.DoubleType));
    JavaPairRDD<Integer, UnsafeRow> keyed =
        parts.mapPartitionsToPair(
            rows -> {
              UnsafeProjection encode = UnsafeProjection.create(schema);
              return Iterators.mapNonNull(
                  rows,
                  row ->
                      new Tuple2<>(
                          (int) (row.getArray(0).getLong(0) / rowsPerReducer), encode.apply(row)));
            });
    return Shuffles.exchangeInBulk(keyed, schema.size(), reducers).mapPartitions(this::assemble);
  }

  private Iterator<InternalRow> assemble(Iterator<UnsafeRow> parts) {
    Id[] ids = new Id[rowsPerReducer];
    double[][] rows = new double[rowsPerReducer][];
    while (parts.hasNext()) {
      UnsafeRow part = parts.next();
      long[] positions = part.getArray(0).toLongArray();
      int[] columns = part.getArray(2).toIntArray();
      UnsafeArrayData scores = part.getArray(3);
      for (int i = 0; i < positions.length; i++) {
        int index = (int) (positions[i] % rowsPerReducer);
        if (rows[index] == null) {
          ids[index] = Id.read(part.getArray(1), i, wireType.equals(DataTypes.StringType));
          rows[index] = new double[width];
        }
        double[] row = rows[index];
        for (int j = 0; j < columns.length; j++) {
          row[columns[j]] = scores.getDouble(i * columns.length + j);
        }
      }
    }
    return Iterators.mapNonNull(
        Iterators.range(0, rows.length),
        i -> rows[i] == null ? null : Reducer.row(ids[i].value(idType), reordered(rows[i])));
  }

  /** Rows fill up in order of position, because scattering each submatrix would miss the cache. */
  private ArrayData reordered(double[] row) {
    int[] byId = order.value();
    UnsafeArrayData scores = UnsafeArrayData.createFreshArray(byId.length, Double.BYTES);
    for (int j = 0; j < byId.length; j++) {
      double score = row[byId[j]];
      if (Double.isNaN(score)) {
        scores.setNullAt(j);
      } else {
        scores.setDouble(j, score);
      }
    }
    return scores;
  }
}
