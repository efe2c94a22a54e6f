package io.icspark.internal.table;

import io.icspark.internal.util.BadInputException;
import io.icspark.internal.util.Mix;
import java.io.Serializable;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Objects;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.sql.types.ByteType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.IntegerType;
import org.apache.spark.sql.types.ShortType;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** A row's id, held as a long or a string, and ordered as Spark orders it. */
public final class Id implements Comparable<Id>, Serializable {
  private final IdKind kind;
  private final long number;
  private final byte @Nullable [] text;

  private Id(IdKind kind, long number, byte @Nullable [] text) {
    this.kind = kind;
    this.number = number;
    this.text = text;
  }

  /**
   * Reads a field of a user's table, which must not be null.
   *
   * @param source what an error calls the column
   */
  public static Id of(SpecializedGetters row, int field, DataType type, String source) {
    IdKind kind = Objects.requireNonNull(IdKind.of(type));
    if (kind == IdKind.TEXT) {
      return ofBytes(row.getUTF8String(field).getBytes());
    }
    Object value = row.get(field, type);
    long number =
        value instanceof Decimal decimal
            ? whole(decimal.toJavaBigDecimal(), source)
            : ((Number) value).longValue();
    return new Id(kind, number, null);
  }

  private static long whole(BigDecimal value, String source) {
    try {
      return value.longValueExact();
    } catch (ArithmeticException e) {
      throw new BadInputException(
          "%s holds %s, but a decimal id must be whole and fit 64 bits; cast the ids to string",
          source, value.stripTrailingZeros().toPlainString());
    }
  }

  static Id read(SpecializedGetters row, int field, IdKind kind) {
    return kind == IdKind.TEXT
        ? ofBytes(row.getBinary(field))
        : new Id(kind, row.getLong(field), null);
  }

  public static Id ofNumber(long number) {
    return new Id(IdKind.NUMBER, number, null);
  }

  /** Any bytes can stand as a string id, and so be hashed and compared. */
  public static Id ofBytes(byte[] bytes) {
    return new Id(IdKind.TEXT, 0, bytes);
  }

  public byte[] bytes() {
    return Objects.requireNonNull(text);
  }

  public boolean isText() {
    return text != null;
  }

  /** Zero for a string. */
  public long number() {
    return number;
  }

  /** As an internal row holds it in a column of the given type. */
  public Object value(DataType type) {
    return text == null ? value(number, type) : UTF8String.fromBytes(text);
  }

  static Object value(long number, DataType type) {
    if (type instanceof DecimalType decimal) {
      return Decimal.apply(BigDecimal.valueOf(number), decimal.precision(), decimal.scale());
    }
    if (type instanceof IntegerType || type instanceof DateType) {
      return (int) number;
    }
    if (type instanceof ShortType) {
      return (short) number;
    }
    return type instanceof ByteType ? (Object) (byte) number : (Object) number;
  }

  /** The same on every JVM, and unrelated to any pattern in the ids. */
  public long hash() {
    return text == null
        ? Mix.hash(number)
        : XXH64.hashUnsafeBytes(text, Platform.BYTE_ARRAY_OFFSET, text.length, 0);
  }

  @Override
  public int compareTo(Id other) {
    return text == null
        ? Long.compare(number, other.number)
        : Arrays.compareUnsigned(text, other.text);
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof Id id && number == id.number && Arrays.equals(text, id.text);
  }

  @Override
  public int hashCode() {
    return (int) hash();
  }

  @Override
  public String toString() {
    return text == null
        ? kind.format(number)
        : "'" + new String(text, StandardCharsets.UTF_8) + "'";
  }
}
