package io.icspark.internal.expression.loop;

import io.icspark.internal.kernel.Kernel;
import java.lang.reflect.Array;
import java.util.function.IntPredicate;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.types.DataType;
import org.jspecify.annotations.Nullable;

/**
 * An operand's values by row: an array of primitives or of objects, and which of them are null. A
 * null double is stored as NaN. If they are lazy, each must be {@link #load}ed just before it is
 * read.
 */
public final class Values {
  // Public for the generated code.
  public final Object array;
  public final boolean[] nulls;
  public final boolean[] loaded;

  private @Nullable IntPredicate compute;
  private boolean hasNull;

  /** The index of the one value that is held without memory to keep it, or -1. */
  private int temporary = -1;

  public Values(DataType type, int length) {
    Class<?> element =
        CodeGenerator.isPrimitiveType(type) ? CodeGenerator.javaClass(type) : Object.class;
    array = Array.newInstance(element, length + Kernel.PADDING);
    nulls = new boolean[length];
    loaded = new boolean[length];
  }

  /**
   * Sets where the values come from.
   *
   * @param function sets the value at an index, and says whether there is memory to keep it
   * @param ahead computes all of them now, or null to make the values lazy
   */
  Values computedBy(IntPredicate function, @Nullable Runnable ahead) {
    compute = function;
    if (ahead != null) {
      try {
        ahead.run();
        compute = null;
        for (boolean isNull : nulls) {
          hasNull |= isNull;
        }
      } catch (Exception failure) { // Spark's own exceptions are checked, but undeclared.
        // A guard may keep Spark from ever asking for that value. If not, it fails again on use.
      }
    }
    return this;
  }

  boolean isLazy() {
    return compute != null;
  }

  public void load(int index) {
    if (compute != null && !loaded[index]) {
      if (temporary >= 0) {
        set(temporary, null);
        loaded[temporary] = false;
      }
      temporary = compute.test(index) ? -1 : index;
      loaded[index] = true;
      hasNull |= nulls[index];
    }
  }

  @Nullable Object get(int index) {
    load(index);
    return nulls[index] ? null : Array.get(array, index);
  }

  public void set(int index, @Nullable Object value) {
    nulls[index] = value == null;
    // Reflection is a native call, so the common types go without it.
    if (array instanceof double[] doubles) {
      doubles[index] = value == null ? Double.NaN : (Double) value;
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

  /** Takes NaN for null. */
  void setDouble(int index, double value) {
    ((double[]) array)[index] = value;
    nulls[index] = Double.isNaN(value);
    hasNull |= nulls[index];
  }

  boolean hasNull() {
    return hasNull;
  }
}
