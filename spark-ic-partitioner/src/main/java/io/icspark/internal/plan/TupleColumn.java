package io.icspark.internal.plan;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleCursor;
import io.icspark.internal.expression.loop.Values;
import io.icspark.internal.table.GroupKeys;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.IntPredicate;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.codegen.CodeGenerator;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.vectorized.ColumnVector;
import org.apache.spark.sql.vectorized.ColumnarArray;
import org.apache.spark.sql.vectorized.ColumnarBatch;
import org.apache.spark.sql.vectorized.ColumnarMap;
import org.apache.spark.unsafe.types.UTF8String;

/**
 * A field of a batch of tuples, read in place from their rows. Spark generates a tight loop over
 * such columns, which is several times faster than taking one row after another from an iterator.
 */
public final class TupleColumn extends ColumnVector {
  private static final int BATCH = 4 * TupleCursor.MAX_RUN;

  private final UnsafeRow[] payloads;
  private final int[] rows;
  private final int field;

  /** A copy of the null flags and of primitive values, which fits a cache where rows do not. */
  private final boolean[] nulls;

  private final Object numbers;

  private TupleColumn(
      DataType type, UnsafeRow[] payloads, IntPredicate ofTable, int[] rows, int field) {
    super(type);
    this.payloads = payloads;
    this.rows = rows;
    this.field = field;
    Values copy = new Values(type, payloads.length);
    boolean primitive = CodeGenerator.isPrimitiveType(type);
    for (int row = 0; row < payloads.length; row++) {
      copy.nulls[row] = !ofTable.test(row) || payloads[row].isNullAt(field);
      if (primitive && !copy.nulls[row]) {
        copy.set(row, payloads[row].get(field, type));
      }
    }
    nulls = copy.nulls;
    numbers = copy.array;
  }

  /** Nested values would be copied item by item, where a row copies their bytes. */
  public static boolean canHold(DataType type) {
    return GroupKeys.canGroupBy(type);
  }

  /** The batch object is reused. */
  static Iterator<ColumnarBatch> batches(
      Block block, List<TupleTable.Field> fields, List<DataType> types) {
    UnsafeRow[] payloads = new UnsafeRow[block.rows()];
    Arrays.setAll(payloads, block::payload);
    int[][] bySlot = new int[block.shape().size()][BATCH];
    ColumnVector[] columns = new ColumnVector[fields.size()];
    Arrays.setAll(
        columns,
        i ->
            new TupleColumn(
                types.get(i),
                payloads,
                row -> block.side(row) == block.sideOf(fields.get(i).slot()),
                bySlot[fields.get(i).slot()],
                TupleTable.placeIn(block, fields.get(i))));
    ColumnarBatch batch = new ColumnarBatch(columns);
    TupleCursor cursor = new TupleCursor(block);
    return Iterators.generate(
        () -> {
          int count = 0;
          for (;
              count + TupleCursor.MAX_RUN <= BATCH && cursor.nextRun();
              count += cursor.runLength()) {
            for (int slot = 0; slot < bySlot.length; slot++) {
              cursor.copyRun(slot, bySlot[slot], count);
            }
          }
          if (count == 0) {
            // Spark's loop still holds this batch while the next block loads, and two may not fit.
            Arrays.fill(payloads, null);
            return null;
          }
          batch.setNumRows(count);
          return batch;
        });
  }

  @Override
  public boolean isNullAt(int tuple) {
    return nulls[rows[tuple]];
  }

  /** Only a hint, for which "maybe" is safe. */
  @Override
  public boolean hasNull() {
    return true;
  }

  @Override
  public int numNulls() {
    throw new UnsupportedOperationException("A column does not know the size of its batch");
  }

  @Override
  public boolean getBoolean(int tuple) {
    return ((boolean[]) numbers)[rows[tuple]];
  }

  @Override
  public byte getByte(int tuple) {
    return ((byte[]) numbers)[rows[tuple]];
  }

  @Override
  public short getShort(int tuple) {
    return ((short[]) numbers)[rows[tuple]];
  }

  @Override
  public int getInt(int tuple) {
    return ((int[]) numbers)[rows[tuple]];
  }

  @Override
  public long getLong(int tuple) {
    return ((long[]) numbers)[rows[tuple]];
  }

  @Override
  public float getFloat(int tuple) {
    return ((float[]) numbers)[rows[tuple]];
  }

  @Override
  public double getDouble(int tuple) {
    return ((double[]) numbers)[rows[tuple]];
  }

  @Override
  public UTF8String getUTF8String(int tuple) {
    return payloads[rows[tuple]].getUTF8String(field);
  }

  @Override
  public byte[] getBinary(int tuple) {
    return payloads[rows[tuple]].getBinary(field);
  }

  @Override
  public Decimal getDecimal(int tuple, int precision, int scale) {
    return payloads[rows[tuple]].getDecimal(field, precision, scale);
  }

  @Override
  public ColumnarArray getArray(int tuple) {
    throw notNested();
  }

  @Override
  public ColumnarMap getMap(int tuple) {
    throw notNested();
  }

  @Override
  public ColumnVector getChild(int ordinal) {
    throw notNested();
  }

  @Override
  public void close() {}

  private UnsupportedOperationException notNested() {
    return new UnsupportedOperationException(type.simpleString() + " is not nested");
  }
}
