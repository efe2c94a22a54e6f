package io.icspark.internal.table;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.expression.Formula;
import io.icspark.internal.expression.RowFunction;
import java.io.ByteArrayOutputStream;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * The values on which a tuple's rows must agree. Two rows agree, as in a SQL join, exactly if their
 * keys are equal.
 *
 * @param keys for each key, the formula that computes it from a row of each table
 */
public record GroupKeys(List<List<Formula>> keys) implements Serializable {
  private static final List<DataType> PLAIN_TYPES =
      List.of(
          DataTypes.StringType,
          DataTypes.BinaryType,
          DataTypes.BooleanType,
          DataTypes.DateType,
          DataTypes.TimestampType,
          DataTypes.TimestampNTZType);

  public static GroupKeys of(List<Table> tables, List<String> names) {
    List<List<Formula>> keys = new ArrayList<>();
    for (String name : names) {
      List<Formula> key = tables.stream().map(table -> column(table, name)).toList();
      require(
          key.stream().map(column -> kind(name, column.type())).distinct().count() == 1,
          "Column '%s' is %s in one table, but %s in the other; cast one",
          name,
          key.get(0).type().simpleString(),
          key.get(key.size() - 1).type().simpleString());
      keys.add(key);
    }
    return new GroupKeys(List.of()).and(new GroupKeys(keys));
  }

  private static Formula column(Table table, String name) {
    int ordinal = table.column(name);
    return Formula.column(0, ordinal, table.schema().fields()[ordinal]);
  }

  /** Both sets of keys, in an order that does not depend on how they were given. */
  public GroupKeys and(GroupKeys other) {
    return new GroupKeys(
        Stream.concat(keys.stream(), other.keys.stream())
            .distinct()
            .sorted(Comparator.comparing(Object::toString))
            .toList());
  }

  public static boolean canGroupBy(DataType type) {
    return type instanceof NumericType || PLAIN_TYPES.contains(type);
  }

  private static String kind(String name, DataType type) {
    require(
        canGroupBy(type),
        "Cannot group by column '%s' of type %s; use plain columns, such as its fields or a cast to string",
        name,
        type.simpleString());
    if (type instanceof FloatType || type instanceof DoubleType) {
      return "real";
    }
    return type instanceof NumericType ? "exact" : type.simpleString();
  }

  public List<Integer> columns(int side) {
    return keys.stream().flatMap(key -> key.get(side).columns(0).stream()).toList();
  }

  /** Takes, for each table, the columns that its payloads hold. */
  public Reader reader(List<List<Integer>> shipped) {
    return new Reader(
        IntStream.range(0, shipped.size())
            .mapToObj(
                side ->
                    keys.stream()
                        .map(k -> new RowFunction(k.get(side), shipped.get(side)))
                        .toList())
            .toList(),
        shipped);
  }

  /** Computes the keys of {@link ShuffleRow}s. */
  public record Reader(List<List<RowFunction>> bySide, List<List<Integer>> shipped)
      implements Serializable {
    public int sides() {
      return shipped.size();
    }

    /** A row's key, or null if a value is null, since that agrees with nothing. */
    public @Nullable Id keyOf(int side, UnsafeRow row) {
      UnsafeRow payload = ShuffleRow.payload(row, shipped.get(side).size());
      ByteArrayOutputStream key = new ByteArrayOutputStream();
      for (RowFunction function : bySide.get(side)) {
        Object value = function.apply(payload);
        if (value == null) {
          return null;
        }
        byte[] bytes = canonical(value);
        key.writeBytes(ByteBuffer.allocate(Integer.BYTES).putInt(bytes.length).array());
        key.writeBytes(bytes);
      }
      return Id.ofBytes(key.toByteArray());
    }
  }

  private static byte[] canonical(Object value) {
    if (value instanceof byte[] bytes) {
      return bytes;
    }
    if (value instanceof UTF8String text) {
      return text.getBytes();
    }
    Object plain = value;
    if (value instanceof Decimal decimal) {
      plain = decimal.toJavaBigDecimal().stripTrailingZeros().toPlainString();
    } else if (value instanceof Float || value instanceof Double) {
      // As in Spark, minus zero equals zero, and NaN equals NaN.
      plain = Double.doubleToLongBits(((Number) value).doubleValue() + 0.0);
    }
    return plain.toString().getBytes(StandardCharsets.US_ASCII);
  }
}
