package io.icspark.internal.metric;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.kernel.Vector;
import io.icspark.internal.placement.Id;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Table;
import io.icspark.internal.util.BadInputException;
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
  /** Stands for a row of NaN, whose length is not known yet. No number has so few bytes. */
  private static final byte[] ABSENT = new byte[1];

  /** How a value is written: in UTF-8, or as little-endian numbers. */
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
      boolean whole = isWhole(type) && missing != Missing.PAIRWISE;
      return new TileColumn(name, ordinal, type, whole ? Format.INT64 : Format.FLOAT64, null);
    }
    VectorColumn vectors = VectorColumn.of(table, name);
    boolean floats = DataTypes.FloatType.equals(vectors.element());
    return new TileColumn(
        name, ordinal, type, floats ? Format.FLOAT32_ARRAY : Format.FLOAT64_ARRAY, vectors);
  }

  private static boolean isWhole(DataType type) {
    return Table.isInteger(type) || type.equals(DataTypes.BooleanType);
  }

  /** Under "pairwise", a null row is {@link #ABSENT}. */
  @Override
  public byte @Nullable [] readNull(Id id, Missing missing) {
    return missing == Missing.PAIRWISE && format != Format.TEXT
        ? ABSENT
        : ScoredColumn.super.readNull(id, missing);
  }

  @Override
  public byte @Nullable [] read(UnsafeRow payload, int field, Id id, Missing missing) {
    if (format == Format.TEXT) {
      return payload.getBinary(field);
    }
    if (vectors != null) {
      Vector vector = vectors.read(payload, field, id, missing);
      return vector == null ? null : encode(vector.toDense().values());
    }
    Object value = payload.get(field, type);
    Number number =
        value instanceof Boolean flag
            ? (Number) (flag ? 1 : 0)
            : value instanceof Decimal decimal ? decimal.toJavaBigDecimal() : (Number) value;
    if (format == Format.INT64) {
      return buffer(Long.BYTES).putLong(number.longValue()).array();
    }
    if (Double.isFinite(number.doubleValue()) || missing == Missing.PAIRWISE) {
      return encode(new double[] {number.doubleValue()});
    }
    if (missing == Missing.SKIP) {
      return null;
    }
    throw new BadInputException(
        "Column '%s' is %s for id %s; mend it, or set missing to \"skip\" or \"pairwise\"",
        name, number, id);
  }

  @Override
  public int length(byte[] value) {
    return vectors == null || isAbsent(value) ? ANY_LENGTH : size(value);
  }

  @Override
  public int size(byte[] value) {
    return value.length / bytesPerItem();
  }

  /** The value as Python gets it, given the length of the column's arrays. */
  byte[] filled(byte[] value, int length) {
    if (!isAbsent(value)) {
      return value;
    }
    double[] gaps = new double[vectors == null ? 1 : Math.max(0, length)];
    Arrays.fill(gaps, Double.NaN);
    return encode(gaps);
  }

  private boolean isAbsent(byte[] value) {
    return format != Format.TEXT && value.length == ABSENT.length;
  }

  private int bytesPerItem() {
    return format == Format.TEXT ? 1 : format == Format.FLOAT32_ARRAY ? Float.BYTES : Double.BYTES;
  }

  /** Only "pairwise" lets gaps through, and an infinity is one. */
  private byte[] encode(double[] values) {
    ByteBuffer bytes = ByteBuffer.allocate(values.length * bytesPerItem());
    bytes.order(ByteOrder.LITTLE_ENDIAN);
    for (double given : values) {
      double value = Double.isFinite(given) ? given : Double.NaN;
      if (format == Format.FLOAT32_ARRAY) {
        bytes.putFloat((float) value);
      } else {
        bytes.putDouble(value);
      }
    }
    return bytes.array();
  }

  private static ByteBuffer buffer(int bytes) {
    return ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
