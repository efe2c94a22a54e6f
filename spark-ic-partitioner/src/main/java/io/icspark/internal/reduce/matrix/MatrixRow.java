package io.icspark.internal.reduce.matrix;

import io.icspark.internal.kernel.Kernel;
import java.util.Arrays;
import org.apache.spark.sql.catalyst.expressions.UnsafeArrayData;
import org.apache.spark.unsafe.Platform;

/**
 * One whole row of the matrix, with its scores in the columns' id order, and NaN for undefined. Its
 * array may be reused.
 *
 * @param place its number among the rows of its {@link MatrixLayout}
 * @param values room for the header of Spark's array, and then the scores
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record MatrixRow(long place, Object id, double[] values, int width) {
  static double[] newValues(int width) {
    return new double[header(width) + width];
  }

  /** The index of the first score. */
  public int start() {
    return header(width);
  }

  static int header(int width) {
    return UnsafeArrayData.calculateHeaderPortionInBytes(width) / Double.BYTES;
  }

  /** A view with null for undefined, since a copy would cost as much as a short row's scores. */
  UnsafeArrayData toArray() {
    Arrays.fill(values, 0, start(), 0);
    Platform.putLong(values, Platform.DOUBLE_ARRAY_OFFSET, width);
    UnsafeArrayData array = new UnsafeArrayData();
    array.pointTo(values, Platform.DOUBLE_ARRAY_OFFSET, values.length * Double.BYTES);
    boolean hasUndefined = Double.isNaN(Kernel.get().sum(values, start(), values.length));
    for (int j = 0; hasUndefined && j < width; j++) {
      if (Double.isNaN(values[start() + j])) {
        array.setNullAt(j);
      }
    }
    return array;
  }
}
