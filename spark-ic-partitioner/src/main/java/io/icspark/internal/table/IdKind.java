package io.icspark.internal.table;

import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.jspecify.annotations.Nullable;

/** What ids stand for. All but strings travel as longs, and only ids of one kind are compared. */
public enum IdKind {
  NUMBER,
  TEXT,
  /** Days since 1970. */
  DATE,
  /** Microseconds since 1970. */
  TIMESTAMP,
  TIMESTAMP_NTZ;

  /** Enough for any ordinal. */
  public static final int BITS = 3;

  private static final List<IdKind> ALL = List.of(values());
  private static final Map<DataType, IdKind> BY_TYPE =
      Map.of(
          DataTypes.StringType, TEXT,
          DataTypes.DateType, DATE,
          DataTypes.TimestampType, TIMESTAMP,
          DataTypes.TimestampNTZType, TIMESTAMP_NTZ);

  /** Null if ids cannot have this type. */
  static @Nullable IdKind of(DataType type) {
    return Table.isInteger(type) || type instanceof DecimalType ? NUMBER : BY_TYPE.get(type);
  }

  static IdKind ofCode(int code) {
    return ALL.get(code);
  }

  /** Stands for this kind in shuffles, which no other release reads. */
  @SuppressWarnings("EnumOrdinal")
  public int code() {
    return ordinal();
  }

  /** For messages. A timestamp is shown in UTC, and says so by its Z. */
  String format(long id) {
    return switch (this) {
      case DATE -> LocalDate.ofEpochDay(id).toString();
      case TIMESTAMP -> instant(id).toString();
      case TIMESTAMP_NTZ -> LocalDateTime.ofInstant(instant(id), ZoneOffset.UTC).toString();
      default -> Long.toString(id);
    };
  }

  private static Instant instant(long micros) {
    return Instant.EPOCH.plus(micros, ChronoUnit.MICROS);
  }
}
