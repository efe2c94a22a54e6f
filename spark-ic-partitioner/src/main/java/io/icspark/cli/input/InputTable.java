package io.icspark.cli.input;

import static org.apache.spark.sql.functions.col;

import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * An input, read as an id and a vector, a string or a set per row.
 *
 * @param names the names of the vector's columns; empty if the file gives none
 * @param hasArrays whether a name may stand for several of the vector's values
 * @param description what was read and detected, for the summary
 */
public record InputTable(
    Dataset<Row> rows, long count, List<String> names, boolean hasArrays, String description) {
  public static final String VALUES = "values";

  public static final DataType DENSE = DataTypes.createArrayType(DataTypes.DoubleType);
  public static final DataType STRINGS = DataTypes.createArrayType(DataTypes.StringType);
  static final DataType SPARSE =
      StructType.fromDDL("type byte, size int, indices array<int>, values array<double>");

  /** A table with no column names, whose ids are its row numbers. */
  static InputTable unnamed(
      InputFiles input, JavaRDD<Row> rows, DataType vector, long count, String description) {
    var frame = frame(input, rows, "id", DataTypes.LongType, vector);
    return new InputTable(frame, count, List.of(), false, description);
  }

  /** The id column keeps the file's name for it where it can, since errors quote that name. */
  public static Dataset<Row> frame(
      InputFiles input, JavaRDD<Row> rows, String idName, DataType id, DataType vector) {
    String name = idName.isBlank() || idName.equalsIgnoreCase(VALUES) ? "id" : idName;
    return input.spark.createDataFrame(rows, new StructType().add(name, id).add(VALUES, vector));
  }

  public String idColumn() {
    return rows.columns()[0];
  }

  boolean isDense() {
    return rows.schema().fields()[1].dataType() instanceof ArrayType;
  }

  /** The ids in order; if wanted, only those of the rows that have no missing value. */
  public List<Object> sortedIds(boolean completeOnly) {
    Dataset<Row> named = rows.toDF("id", "v");
    DataType type = named.schema().fields()[1].dataType();
    String complete =
        type.equals(DENSE) || type instanceof StructType
            ? "forall(" + (isDense() ? "v" : "v.values") + ", x -> abs(x) < double('inf'))"
            : "v is not null";
    return (completeOnly ? named.where(complete) : named)
        .select("id").repartition(1).sortWithinPartitions(col("id")).collectAsList().stream()
            .map(row -> row.get(0))
            .toList();
  }
}
