package io.icspark.internal.reduce.matrix;

import io.icspark.internal.exec.Block;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.Table;
import java.io.Serializable;
import java.util.List;
import java.util.function.BiFunction;
import org.apache.spark.Dependency;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * The vectors by which scores are multiplied: some numbers for each row, or for each right row of
 * two tables.
 */
public interface Weights extends Serializable {
  /**
   * Weights as they are given, before any row is read.
   *
   * @param asArray whether a row's result is an array, and not one number
   * @param tables what they are read from
   * @param text stands for them in a question
   * @param placed may run jobs
   */
  record Source(
      boolean asArray,
      List<Dataset<Row>> tables,
      String text,
      BiFunction<Placement, Scorer, Weights> placed) {
    /** From a table of an id, and a number or an array of numbers. */
    public static Source of(Input input, Dataset<Row> weights) {
      Table table = WeightColumn.table(input, weights);
      return new Source(
          weights.schema().fields()[1].dataType() instanceof ArrayType,
          List.of(weights),
          "weights",
          (placement, scorer) -> new WeightColumn(placement, scorer, table));
    }

    StructType schema(Input input, boolean nullable) {
      return new StructType()
          .add("id", input.tableAt(0).idType(), false)
          .add("value", asArray ? WeightColumn.DOUBLES : DataTypes.DoubleType, nullable);
    }
  }

  int vectors();

  /** The weights of a block's columns, by vector and then by the block's row. */
  double[][] of(Block block);

  /** The shuffles that it reads. Only for the driver. */
  default List<Dependency<?>> dependencies() {
    return List.of();
  }
}
