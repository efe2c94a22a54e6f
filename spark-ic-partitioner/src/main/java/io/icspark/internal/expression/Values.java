package io.icspark.internal.expression;

import java.lang.reflect.Array;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/** An operand's values: an array of primitives or of objects, and which of them are null. */
public final class Values {
  // Public for the generated code.
  public final Object array;
  public final boolean[] nulls;

  public Values(DataType type, int length) {
    Class<?> element =
        CodeGenerator.isPrimitiveType(type) ? CodeGenerator.javaClass(type) : Object.class;
    array = Array.newInstance(element, length);
    nulls = new boolean[length];
  }

  @Nullable Object get(int index) {
    return nulls[index] ? null : Array.get(array, index);
  }

  public void set(int index, @Nullable Object value) {
    nulls[index] = value == null;
    // Reflection is a native call, so the common types go without it.
    if (value instanceof Double number && array instanceof double[] doubles) {
      doubles[index] = number;
    } else if (value instanceof Long number && array instanceof long[] longs) {
      longs[index] = number;
    } else if (value instanceof Boolean flag && array instanceof boolean[] flags) {
      flags[index] = flag;
    } else if (array instanceof Object[] objects) {
      objects[index] = value;
    } else if (value != null) {
      Array.set(array, index, value);
    }
  }

  boolean hasNull() {
    return ArrayUtils.contains(nulls, true);
  }
}
