package io.icspark.cli.input;

import static io.icspark.internal.util.Checks.require;

import io.icspark.cli.input.ReadOptions.Bits;
import io.icspark.internal.util.BadInputException;
import java.nio.ByteBuffer;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Turns a table of text or of bytes into one of the types that the metrics take as bits. */
final class BitInput {
  /** Python prints 0x before hex digits, and PostgreSQL a backslash and an x. */
  private static final String HEX = "regexp_replace(v, r'^[0\\\\][xX]', '')";

  private BitInput() {}

  static InputTable of(InputTable table, Bits bits) {
    Dataset<Row> rows = table.rows().toDF("id", "v");
    DataType type = rows.schema().apply("v").dataType();
    if (bits == Bits.HEX) {
      return convert(table, HEX + " rlike '^[0-9a-fA-F]+$'", "unhex(" + HEX + ")", "hex; mend it");
    } else if (bits == Bits.PACKED && !type.equals(DataTypes.BinaryType)) {
      require(table.isDense(), "--bits packed takes bytes, not sparse vectors; leave it out");
      var packed = rows.toJavaRDD().map(row -> RowFactory.create(row.get(0), bytes(row)));
      var schema = new StructType().add(rows.schema().apply("id")).add("v", DataTypes.BinaryType);
      return withRows(table, rows.sparkSession().createDataFrame(packed, schema));
    } else if (!type.equals(DataTypes.StringType)) {
      return table;
    }
    // 101 could be either, so the column decides. No integer here starts with 0 or has 21 digits.
    String isBits = "not any(v rlike '[^01]') or any(v rlike '^(0[01]+|[01]{21,})$')";
    String advice = "; mend it, or add --bits hex if it is hex";
    return Boolean.FALSE.equals(rows.selectExpr(isBits).first().get(0))
        ? convert(
            table,
            "v rlike '^-?[0-9]{1,20}$'",
            "cast(v as decimal(20))",
            "0s and 1s or a 64-bit integer" + advice)
        : convert(table, "v not rlike '[^01]'", "v", "0s and 1s" + advice);
  }

  /** The first two strings are SQL on the value v: whether it can be read, and what it becomes. */
  private static InputTable convert(InputTable table, String valid, String bits, String expected) {
    Dataset<Row> rows = table.rows().toDF("id", "v");
    for (Row bad : rows.where("not (" + valid + ")").takeAsList(1)) {
      throw new BadInputException("The value of id %s is not %s", bad.get(0), expected);
    }
    return withRows(table, rows.selectExpr("id", bits));
  }

  /** Returns null if a value is missing. */
  private static byte @Nullable [] bytes(Row row) {
    if (row.isNullAt(1) || row.getList(1).contains(Double.NaN)) {
      return null;
    }
    ByteBuffer bytes = ByteBuffer.allocate(row.getList(1).size());
    for (double value : row.<Double>getList(1)) {
      if (value < -128 || value > 255 || value != Math.rint(value)) {
        throw new BadInputException(
            "The value of id %s is not bytes, since it has %s; mend it, or leave out --bits packed",
            row.get(0), value);
      }
      bytes.put((byte) (int) value);
    }
    return bytes.array();
  }

  private static InputTable withRows(InputTable table, Dataset<Row> rows) {
    var named = rows.toDF(table.rows().columns());
    return new InputTable(
        named, table.count(), List.of(), false, table.description() + ", as bits");
  }
}
