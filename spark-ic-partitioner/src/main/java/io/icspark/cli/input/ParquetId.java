package io.icspark.cli.input;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.util.BadInputException;
import java.io.Serializable;
import java.math.BigDecimal;
import java.sql.Timestamp;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.function.Supplier;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.NumericType;
import org.jspecify.annotations.Nullable;

/**
 * A Parquet column as the id. The command line cannot cast, so floats that are whole become
 * integers here, and nanoseconds become microseconds.
 *
 * @param type the type of the ids that it gives
 * @param nanos whether the column is read as a count of nanoseconds
 */
record ParquetId(String name, DataType type, boolean nanos) implements Serializable {
  private static final String ADVICE =
      "give --id another column, or put this one in --exclude instead";

  static ParquetId of(String name, DataType type, String file) {
    require(
        type instanceof NumericType || type.typeName().matches("string|date|timestamp(_ntz)?"),
        "Column '%s' of %s is %s, which cannot be an id; %s",
        name,
        file,
        type.simpleString(),
        ADVICE);
    boolean floating = type.equals(DataTypes.DoubleType) || type.equals(DataTypes.FloatType);
    return new ParquetId(name, floating ? DataTypes.LongType : type, false);
  }

  Object convert(@Nullable Object id, Supplier<String> location) {
    if (id == null) {
      throw new BadInputException(
          "%s, column '%s': the id is null; give the row one", location.get(), name);
    } else if (nanos) {
      Instant time = Instant.ofEpochSecond(0, (Long) id);
      check((Long) id % 1000 == 0, time, "is finer than a microsecond", location);
      return type.equals(DataTypes.TimestampType)
          ? Timestamp.from(time)
          : LocalDateTime.ofInstant(time, ZoneOffset.UTC);
    } else if (id instanceof Double || id instanceof Float) {
      double value = ((Number) id).doubleValue();
      // Past these, neighbouring integers were already rounded to one value.
      double limit = id instanceof Float ? 0x1p24 : 0x1p53;
      check(value % 1 == 0 && Math.abs(value) < limit, id, "is not an exact integer", location);
      return (long) value;
    } else if (id instanceof BigDecimal decimal) {
      boolean whole =
          decimal.stripTrailingZeros().scale() <= 0
              && decimal.toBigInteger().bitLength() < Long.SIZE;
      check(whole, decimal.toPlainString(), "is not a 64-bit integer", location);
    }
    return id;
  }

  private void check(boolean ok, Object id, String fault, Supplier<String> location) {
    if (!ok) {
      throw new BadInputException(
          "%s, column '%s': the id %s %s; %s", location.get(), name, id, fault, ADVICE);
    }
  }
}
