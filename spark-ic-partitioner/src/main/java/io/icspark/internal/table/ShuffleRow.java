package io.icspark.internal.table;

import java.util.Collections;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * The form in which a row travels: (sort key, id, payload). The payload is a struct of columns.
 *
 * <p>From its high bits down, the sort key holds the bucket, 32 bits that order the bucket's rows
 * before their ids do, and the {@link IdKind}.
 */
public final class ShuffleRow {
  public static final int SORT_KEY = 0;
  static final int ID = 1;
  public static final int PAYLOAD = 2;
  public static final int FIELDS = 3;
  private static final long KIND_MASK = (1 << IdKind.BITS) - 1;

  /** For the sorter, which needs the number of fields and never reads them. */
  public static final StructType OPAQUE =
      new StructType()
          .add("sortKey", DataTypes.LongType)
          .add("id", DataTypes.LongType)
          .add("payload", DataTypes.BinaryType);

  private ShuffleRow() {}

  public static long sortKey(int bucket, int order) {
    return ((long) bucket << Integer.SIZE | Integer.toUnsignedLong(order)) << IdKind.BITS;
  }

  public static int bucket(long sortKey) {
    return (int) (sortKey >>> (Integer.SIZE + IdKind.BITS));
  }

  public static int bucket(InternalRow row) {
    return bucket(row.getLong(SORT_KEY));
  }

  public static void setSortKey(UnsafeRow row, long sortKey) {
    row.setLong(SORT_KEY, sortKey | (row.getLong(SORT_KEY) & KIND_MASK));
  }

  /** Compares a row with a sort key and an id, in the order of positions. */
  public static int compare(InternalRow row, long sortKey, Id id) {
    int byKey = Long.compare(row.getLong(SORT_KEY) & ~KIND_MASK, sortKey);
    return byKey != 0 ? byKey : id(row).compareTo(id);
  }

  /** Replaces an id that is not a string. */
  public static void setId(UnsafeRow row, long id) {
    row.setLong(ID, id);
  }

  public static Id id(InternalRow row) {
    return Id.read(row, ID, IdKind.ofCode((int) (row.getLong(SORT_KEY) & KIND_MASK)));
  }

  public static UnsafeRow payload(UnsafeRow row, int columns) {
    return row.getStruct(PAYLOAD, columns);
  }

  /** Some of a table's columns, from a payload that holds the shipped ones. The others are null. */
  public static InternalRow select(
      UnsafeRow payload, List<Integer> shipped, List<Integer> wanted, StructField[] table) {
    @Nullable Object[] fields = new Object[wanted.size()];
    for (int i = 0; i < fields.length; i++) {
      int field = Collections.binarySearch(shipped, wanted.get(i));
      fields[i] = field < 0 ? null : payload.get(field, table[wanted.get(i)].dataType());
    }
    return new GenericInternalRow(fields);
  }
}
