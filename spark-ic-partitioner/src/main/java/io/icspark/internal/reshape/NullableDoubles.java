package io.icspark.internal.reshape;

import java.util.Arrays;
import java.util.BitSet;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.expressions.UnsafeArrayData;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DoubleType;

/** A growing array of doubles, any of which may be null. */
final class NullableDoubles {
  /** The longest dense vector that a metric takes. */
  static final int MAX_LENGTH = 10_000_000;

  static final DataType TYPE = DataTypes.createArrayType(DataTypes.DoubleType);

  private final BitSet nulls = new BitSet();
  private double[] numbers = new double[0];
  private int length;

  int length() {
    return length;
  }

  /** Appends a field that is null, a number or a boolean. */
  void add(SpecializedGetters row, int field, DataType type) {
    if (row.isNullAt(field)) {
      padTo(length + 1);
      return;
    }
    reserve(length + 1);
    numbers[length++] =
        type instanceof DoubleType ? row.getDouble(field) : number(row.get(field, type));
  }

  /** Appends nulls. */
  void padTo(int newLength) {
    reserve(newLength);
    nulls.set(length, newLength);
    length = newLength;
  }

  /** Returns the values, and starts again with none. */
  UnsafeArrayData drain() {
    UnsafeArrayData array = UnsafeArrayData.fromPrimitiveArray(Arrays.copyOf(numbers, length));
    nulls.stream().forEach(array::setNullAt);
    nulls.clear();
    length = 0;
    return array;
  }

  private void reserve(int needed) {
    if (needed > numbers.length) {
      numbers = Arrays.copyOf(numbers, Math.max(needed, numbers.length * 3 / 2));
    }
  }

  private static double number(Object value) {
    if (value instanceof Boolean flag) {
      return flag ? 1 : 0;
    }
    return value instanceof Decimal decimal ? decimal.toDouble() : ((Number) value).doubleValue();
  }
}
