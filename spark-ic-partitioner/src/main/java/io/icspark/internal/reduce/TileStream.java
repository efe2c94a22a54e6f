package io.icspark.internal.reduce;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.MaskedTile;
import io.icspark.internal.exec.MaskedTiles;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.metric.ScoredBlock;
import io.icspark.internal.metric.TileScoring;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Table;
import io.icspark.internal.placement.WorkProfile;
import io.icspark.internal.util.Iterators;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.Dependency;
import org.apache.spark.api.java.JavaRDD;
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
 * <p>A block is its rows in order, and then its tiles. A row has its id (in {@code a}, or in {@code
 * b} for the right table), a {@code key} that orders ids, any {@code weights}, and the bytes of
 * each scored column, whose name ends in its format. A {@link MaskedTile} comes encoded in {@code
 * tile}, in pieces of which only the last is short.
 */
public final class TileStream implements Reducer<InternalRow> {
  /** Spark 3.5 limits an Arrow batch by its rows alone, so no row may be large. */
  private static final int PIECE_BYTES = 2048;

  private static final int KEY = 2;
  private static final int TILE = 3;
  private static final int WEIGHTS = 4;
  private static final int VALUES = 5;

  private final List<DataType> idTypes;
  private final int fields;
  private final boolean wholeMatrix;
  private final @Nullable WeightColumn weights;

  private TileStream(Input input, int fields, boolean wholeMatrix, @Nullable WeightColumn weights) {
    idTypes = input.idTypes();
    this.fields = fields;
    this.wholeMatrix = wholeMatrix;
    this.weights = weights;
  }

  /**
   * The stream of the selected tuples, or of a whole matrix.
   *
   * @param weights those of a product with the matrix
   */
  public static Reduction of(
      Input input, TileScoring scoring, Reduction.Scope scope, @Nullable Dataset<Row> weights) {
    StructType schema =
        new StructType()
            .add("a", input.tableAt(0).idType())
            .add("b", input.tableAt(1).idType())
            .add("key", DataTypes.LongType)
            .add("tile", DataTypes.BinaryType)
            .add("weights", DataTypes.createArrayType(DataTypes.DoubleType));
    for (String format : scoring.formats()) {
      schema = schema.add(schema.size() + ":" + format, DataTypes.BinaryType);
    }
    int fields = schema.size();
    Table table = weights == null ? null : WeightColumn.table(input, weights);
    return new Reduction(
        "tiles",
        schema,
        scope,
        (placement, scorer) ->
            new TileStream(
                input,
                fields,
                scope == Reduction.Scope.WHOLE_MATRIX,
                table == null ? null : new WeightColumn(placement, scorer, table)));
  }

  @Override
  public WorkProfile profile() {
    return weights == null ? WorkProfile.NONE : MatrixProduct.profile(weights.vectors());
  }

  @Override
  public List<Dependency<?>> dependencies() {
    return weights == null ? List.of() : weights.dependencies();
  }

  @Override
  public Iterator<InternalRow> reduce(Iterator<ScoredBlock> blocks) {
    return Iterators.flatMap(blocks, block -> rows((TileScoring.Unscored) block));
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<InternalRow> rows, int cores) {
    return rows;
  }

  private Iterator<InternalRow> rows(TileScoring.Unscored unscored) {
    Block block = unscored.block();
    Iterator<MaskedTile> tiles = wholeMatrix ? matrixTiles(unscored) : MaskedTiles.of(block);
    double[][] given = weights == null ? new double[0][] : weights.of(block);
    // A block without tiles would run into the next one.
    return Iterators.concat(
        Iterators.map(
            Iterators.range(0, tiles.hasNext() ? block.rows() : 0),
            row -> {
              InternalRow out = new GenericInternalRow(fields);
              int side = block.side(row);
              out.update(side, block.id(row).value(idTypes.get(side)));
              out.update(KEY, block.idOrder()[row]);
              double[] own = Arrays.stream(given).mapToDouble(vector -> vector[row]).toArray();
              out.update(WEIGHTS, UnsafeArrayData.fromPrimitiveArray(own));
              for (int field = VALUES; field < fields; field++) {
                out.update(field, unscored.values().get(row).get(field - VALUES));
              }
              return out;
            }),
        () -> Iterators.flatMap(tiles, tile -> pieces(tile.encode())));
  }

  private static Iterator<MaskedTile> matrixTiles(ScoredBlock scored) {
    return Iterators.map(
        Iterators.flatMap(
            MatrixAreas.of(scored).iterator(), area -> cut(area, scored.isMirrored())),
        area -> {
          scored.block().progress().accept((long) area.height() * area.width());
          return MaskedTile.of(area);
        });
  }

  /** As {@link Submatrix} does, since these become the same blocks. */
  private static Iterator<Rectangle> cut(Rectangle area, boolean upperHalf) {
    int side = 256;
    List<Rectangle> parts = new ArrayList<>();
    for (int top = area.rowFrom(); top < area.rowTo(); top += side) {
      int bottom = Math.min(area.rowTo(), top + side);
      int first = upperHalf && area.isOnDiagonal() ? top : area.columnFrom();
      for (int left = first; left < area.columnTo(); left += side) {
        parts.add(new Rectangle(top, bottom, left, Math.min(area.columnTo(), left + side)));
      }
    }
    return parts.iterator();
  }

  private Iterator<InternalRow> pieces(byte[] tile) {
    return Iterators.map(
        Iterators.range(0, tile.length / PIECE_BYTES + 1),
        piece -> {
          int from = piece * PIECE_BYTES;
          InternalRow out = new GenericInternalRow(fields);
          out.update(
              TILE, Arrays.copyOfRange(tile, from, Math.min(tile.length, from + PIECE_BYTES)));
          return out;
        });
  }
}
