package io.icspark.internal.reduce.matrix;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.design.Range;
import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.placement.IdOrder;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.Resources;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.reduce.Partial;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.table.Ids;
import io.icspark.internal.table.Input;
import io.icspark.internal.util.Iterators;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeArrayData;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * The matrix as one array per row. Submatrices are shuffled to reducers that each fill in a range
 * of rows, since sorting n² scores as a RowReducer would is far slower.
 */
public final class MatrixRows implements Reducer<Partial> {
  /** A row is then 2 MB, and a square matrix 500 GB of shuffle. */
  private static final int MAX_WIDTH = 250_000;

  private final long firstColumn;
  private final int width;

  /** The columns in id order, each as its position less the first one. */
  private final Broadcast<int[]> order;

  private final DataType idType;

  private final int rowsPerReducer;
  private final int reducers;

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
    order = IdOrder.of(placement, columnSide, (side, position, row) -> !scorer.skips(side, row));
    idType = placement.input().tableAt(0).idType();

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

  @Override
  public WorkProfile profile() {
    return Submatrix.PROFILE;
  }

  @Override
  public Iterator<Partial> reduce(Iterator<ScoredBlock> blocks) {
    return Iterators.flatMap(
        Iterators.flatMap(blocks, Submatrix::of),
        part ->
            part.hasMirror()
                ? Iterators.concat(byReducer(part), () -> byReducer(part.transposed()))
                : byReducer(part));
  }

  /**
   * One for each reducer that has some of the rows. Its numbers are its rows' places in that
   * reducer, and then its columns.
   */
  private Iterator<Partial> byReducer(Submatrix part) {
    Block block = part.block();
    Rectangle area = part.area();
    List<Partial> partials = new ArrayList<>();
    for (int from = area.rowFrom(), to; from < area.rowTo(); from = to) {
      long reducer = block.position(from) / rowsPerReducer;
      to = Math.min(area.rowTo(), block.rowsBefore((reducer + 1) * rowsPerReducer));
      IntStream rows =
          IntStream.range(from, to).map(row -> (int) (block.position(row) % rowsPerReducer));
      IntStream columns =
          IntStream.range(area.columnFrom(), area.columnTo())
              .map(column -> (int) (block.position(column) - firstColumn));
      Ids ids = new Ids(block.id(from).isText(), to - from);
      ids.copy(0, block.ids(0), from, to - from);
      partials.add(
          new Partial(
              reducer,
              IntStream.concat(rows, columns).toArray(),
              part.rows(from, to),
              List.of(ids)));
    }
    return partials.iterator();
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<Partial> parts, int cores) {
    return Partial.exchange(parts, reducers).mapPartitions(this::assemble);
  }

  private Iterator<InternalRow> assemble(Iterator<Partial> parts) {
    Object[] ids = new Object[rowsPerReducer];
    double[][] rows = new double[rowsPerReducer][];
    while (parts.hasNext()) {
      Partial part = parts.next();
      int[] numbers = part.numbers();
      int height = part.ids().get(0).size();
      for (int i = 0, at = 0; i < height; i++) {
        if (rows[numbers[i]] == null) {
          ids[numbers[i]] = part.ids().get(0).value(i, idType);
          rows[numbers[i]] = new double[width];
        }
        double[] row = rows[numbers[i]];
        for (int j = height; j < numbers.length; j++) {
          row[numbers[j]] = part.values()[at++];
        }
      }
    }
    return Iterators.mapNonNull(
        Iterators.range(0, rows.length),
        i -> rows[i] == null ? null : Reducer.row(ids[i], reordered(rows[i])));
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
