package io.icspark.internal.python;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.kernel.Vector;
import io.icspark.internal.score.Missing;
import io.icspark.internal.score.column.ScoredColumn;
import io.icspark.internal.score.column.VectorColumn;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.Table;
import io.icspark.internal.util.BadInputException;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.StringType;
import org.jspecify.annotations.Nullable;

/**
 * A column for a function in Python, with each row's value as bytes.
 *
 * @param vectors reads the column of a table, if it holds arrays
 */
record TileColumn(
    String name, int ordinal, DataType type, Format format, @Nullable VectorColumn vectors)
    implements ScoredColumn<byte[]> {
  /** Stands for a null, by its identity. */
  private static final byte[] NULL = {};

  /** How a value is written: in UTF-8, or as little-endian numbers. Python knows these names. */
  enum Format {
    TEXT,
    INT64,
    FLOAT64,
    FLOAT32_ARRAY,
    FLOAT64_ARRAY
  }

  /** The column of each table, all in one format. */
  static List<TileColumn> of(Input input, String name, Missing missing) {
    List<TileColumn> own = input.tables().stream().map(table -> of(table, name, missing)).toList();
    TileColumn left = own.get(0);
    TileColumn right = own.get(own.size() - 1);
    if (left.format == right.format) {
      return own;
    }
    require(
        (left.vectors == null) == (right.vectors == null)
            && left.format != Format.TEXT
            && right.format != Format.TEXT,
        "Column '%s' is %s in the left table, but %s in the right; cast one of them",
        name,
        left.type.simpleString(),
        right.type.simpleString());
    Format wider = left.vectors == null ? Format.FLOAT64 : Format.FLOAT64_ARRAY;
    return own.stream()
        .map(c -> new TileColumn(name, c.ordinal, c.type, wider, c.vectors))
        .toList();
  }

  private static TileColumn of(Table table, String name, Missing missing) {
    int ordinal = table.column(name);
    DataType type = table.type(ordinal);
    if (type instanceof StringType) {
      return new TileColumn(name, ordinal, type, Format.TEXT, null);
    }
    if (Table.holdsNumbers(type)) {
      boolean whole =
          (Table.isInteger(type) || type.equals(DataTypes.BooleanType)) && !passesGaps(missing);
      return new TileColumn(name, ordinal, type, whole ? Format.INT64 : Format.FLOAT64, null);
    }
    VectorColumn vectors = VectorColumn.of(table, name);
    boolean floats = DataTypes.FloatType.equals(vectors.element());
    return new TileColumn(
        name, ordinal, type, floats ? Format.FLOAT32_ARRAY : Format.FLOAT64_ARRAY, vectors);
  }

  private static boolean passesGaps(Missing missing) {
    return missing == Missing.PAIRWISE || missing == Missing.KEEP;
  }

  @Override
  public byte @Nullable [] readNull(Id id, Missing missing) {
    if (missing == Missing.SKIP || passesGaps(missing)) {
      return missing == Missing.SKIP ? null : NULL;
    }
    throw new BadInputException(
        "Column '%s' is null for id %s; set missing to \"keep\" for your function to get None or NaN, or filter the row out",
        name, id);
  }

  @Override
  public byte @Nullable [] read(UnsafeRow payload, int field, Id id, Missing missing) {
    if (format == Format.TEXT) {
      return payload.getBinary(field);
    }
    if (vectors != null) {
      Vector vector =
          vectors.read(payload, field, id, passesGaps(missing) ? Missing.PAIRWISE : missing);
      return vector == null ? null : encode(vector.toDense().values(), missing);
    }
    Object value = payload.get(field, type);
    Number number =
        value instanceof Boolean flag
            ? (Number) (flag ? 1 : 0)
            : value instanceof Decimal decimal ? decimal.toJavaBigDecimal() : (Number) value;
    if (format == Format.INT64) {
      return ByteBuffer.allocate(Long.BYTES).putLong(Long.reverseBytes(number.longValue())).array();
    }
    if (Double.isFinite(number.doubleValue()) || passesGaps(missing)) {
      return encode(new double[] {number.doubleValue()}, missing);
    }
    if (missing == Missing.SKIP) {
      return null;
    }
    throw new BadInputException(
        "Column '%s' is %s for id %s; mend it, or set missing to \"keep\" or \"skip\"",
        name, number, id);
  }

  @Override
  public int length(byte[] value) {
    return vectors == null || value == NULL ? ANY_LENGTH : size(value);
  }

  @Override
  public int size(byte[] value) {
    return value.length / bytesPerItem();
  }

  /**
   * Writes a value, given the length of the column's arrays. A text comes after its length, or -1.
   */
  void write(byte[] value, int length, DataOutputStream out) throws IOException {
    if (format == Format.TEXT) {
      out.writeInt(value == NULL ? -1 : value.length);
      out.write(value);
    } else if (value == NULL) {
      double[] gaps = new double[vectors == null ? 1 : length];
      Arrays.fill(gaps, Double.NaN);
      out.write(encode(gaps, Missing.KEEP));
    } else {
      out.write(value);
    }
  }

  int bytesPerItem() {
    return format == Format.TEXT ? 1 : format == Format.FLOAT32_ARRAY ? Float.BYTES : Double.BYTES;
  }

  /** Under "pairwise", an infinity is a gap. */
  private byte[] encode(double[] values, Missing missing) {
    ByteBuffer bytes = ByteBuffer.allocate(values.length * bytesPerItem());
    bytes.order(ByteOrder.LITTLE_ENDIAN);
    for (double given : values) {
      double value = Double.isFinite(given) || missing == Missing.KEEP ? given : Double.NaN;
      if (format == Format.FLOAT32_ARRAY) {
        bytes.putFloat((float) value);
      } else {
        bytes.putDouble(value);
      }
    }
    return bytes.array();
  }
}
