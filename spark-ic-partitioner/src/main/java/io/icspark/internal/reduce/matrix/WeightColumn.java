package io.icspark.internal.reduce.matrix;

import static io.icspark.internal.util.Checks.require;
import static org.apache.spark.sql.functions.array;

import io.icspark.internal.design.Range;
import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.placement.ChunkCache;
import io.icspark.internal.placement.ChunkStore;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.RowReader;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.score.column.VectorColumn;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.table.Table;
import io.icspark.internal.util.BadInputException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.Dependency;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;

/**
 * The vectors by which a matrix is multiplied. They were routed as the rows were, so each weight is
 * on the executors that hold its row.
 */
final class WeightColumn implements Weights {
  static final DataType DOUBLES = DataTypes.createArrayType(DataTypes.DoubleType);

  private final ChunkCache weights;

  /** The side of the rows that the weights go with. */
  private final int side;

  private final int vectors;

  /** A row and its number of weights. */
  private record Width(Id id, int count) implements Serializable {}

  /** Runs the jobs that shuffle a {@link #table} and check it. */
  WeightColumn(Placement placement, Scorer scorer, Table table) {
    side = placement.input().sideOf(1);
    weights = placement.coLocate("weights", table, side);
    vectors = check(placement, scorer);
  }

  /** The user's weights as ids and arrays of doubles. */
  static Table table(Input input, Dataset<Row> weights) {
    require(
        weights != null && weights.schema().size() == 2,
        "The weights must have two columns: an id, and a number or an array of numbers");
    DataType type = weights.schema().fields()[1].dataType();
    boolean asArray = type instanceof ArrayType;
    require(
        Table.holdsNumbers(type instanceof ArrayType list ? list.elementType() : type),
        "A weight must be a number or an array of numbers, but is %s; cast it",
        type.simpleString());
    input.tableAt(1).requireSameIds("A table of weights", new Table(weights, 0));
    Column values = (asArray ? Table.at(1) : array(Table.at(1))).cast(DOUBLES);
    return new Table(
        Table.byPosition(weights).select(Table.at(0).as("id of the weights"), values), 0);
  }

  @Override
  public int vectors() {
    return vectors;
  }

  @Override
  public List<Dependency<?>> dependencies() {
    return weights.dependencies();
  }

  @Override
  public double[][] of(Block block) {
    double[][] all = new double[vectors][block.rows()];
    RowReader reader = new RowReader(weights.store());
    for (int row = side == 0 ? 0 : block.rowsBefore(block.shape().leftRows());
        row < block.rows();
        row++) {
      double[] values = values(reader.row(reader.positionOf(side, block.id(row))));
      for (int v = 0; v < vectors; v++) {
        all[v][row] = values[v];
      }
    }
    return all;
  }

  /** Runs a job that checks that rows and weights match, and returns the number of vectors. */
  private int check(Placement placement, Scorer scorer) {
    ChunkStore rows = placement.store();
    if (rows.stats().rows() == 0 && weights.store().stats().rows() > 0) {
      throw new BadInputException("There are weights, but no rows; leave them out");
    }
    List<Width> widths =
        placement
            .inspections()
            .run(
                "match the weights",
                dependencies(),
                (reader, rowSide, positions) -> check(rows, scorer, rowSide, positions));
    for (Width other : widths) {
      if (other.count() != widths.get(0).count()) {
        throw new BadInputException(
            "There are %s weights for id %s, but %s for id %s; give every row equally many",
            widths.get(0).count(), widths.get(0).id(), other.count(), other.id());
      }
    }
    return widths.isEmpty() ? 0 : widths.get(0).count();
  }

  /** Checks some rows against their weights, and gives an example of each of up to two widths. */
  private Iterator<Width> check(ChunkStore rows, Scorer scorer, int rowSide, Range positions) {
    RowReader rowReader = new RowReader(rows);
    RowReader reader = new RowReader(weights.store());
    for (long position = positions.from();
        rowSide == side && position < positions.to();
        position++) {
      UnsafeRow row = rowReader.row(position);
      if (reader.positionOf(side, ShuffleRow.id(row)) < 0 && !scorer.skips(side, row)) {
        throw new BadInputException(
            "There is no weight for id %s; give every row one", ShuffleRow.id(row));
      }
    }
    List<Width> widths = new ArrayList<>();
    Range own =
        rows.index().positions(rows.index().readAt(positions.from()), weights.store().stats());
    for (long position = own.from(); position < own.to(); position++) {
      Id id = ShuffleRow.id(reader.row(position));
      if (rowReader.positionOf(side, id) < 0) {
        throw new BadInputException(
            "There is a weight for id %s, but no such row; leave it out", id);
      }
      int count = values(reader.row(position)).length;
      if (widths.isEmpty() || (widths.size() == 1 && widths.get(0).count() != count)) {
        widths.add(new Width(id, count));
      }
    }
    return widths.iterator();
  }

  private static double[] values(UnsafeRow row) {
    UnsafeRow payload = ShuffleRow.payload(row, 2);
    Vector values =
        payload.isNullAt(1) ? null : VectorColumn.dense(payload.getArray(1), DataTypes.DoubleType);
    if (values == null || values.firstGap() >= 0) {
      throw new BadInputException(
          "The weight for id %s is null, NaN or infinite; mend it", ShuffleRow.id(row));
    }
    return values.values();
  }
}
