package io.icspark.internal.score.column;

import io.icspark.internal.util.Mix;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.UnsafeArrayData;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * Numbers the distinct items of some arrays, from 0 up, without making an object for each.
 *
 * <p>An integer's key is its value, whatever its width, and a short string's key is its bytes and
 * its length. Only a longer string's key is a hash, and then the strings themselves are compared.
 */
final class ItemNumbers {
  private static final int NULL_ITEM = 0;
  private static final int SHORT_BYTES = 7;

  /** Open addressing, with a key and then its number in each cell. A number of zero means free. */
  private long[] cells = new long[2 * 64];

  /** For each number, its item if that is a longer string. */
  private final List<@Nullable UTF8String> strings = new ArrayList<>(Collections.singleton(null));

  /** More than any number given so far. */
  int count() {
    return strings.size();
  }

  /** The items are all strings, or all integers. */
  int of(UnsafeArrayData array, int index, DataType type) {
    if (array.isNullAt(index)) {
      return NULL_ITEM;
    }
    if (type instanceof IntegralType) {
      return find(VectorColumn.integer(array, index, type.defaultSize()), null);
    }
    UTF8String text = array.getUTF8String(index);
    if (text.numBytes() > SHORT_BYTES) {
      // The sign bit tells these keys from the short strings'.
      return find(XXH64.hashUTF8String(text, 0) | Long.MIN_VALUE, text);
    }
    long key = text.numBytes();
    for (int i = 0; i < text.numBytes(); i++) {
      key =
          key << Byte.SIZE
              | (Platform.getByte(text.getBaseObject(), text.getBaseOffset() + i) & 0xff);
    }
    return find(key, null);
  }

  private int find(long key, @Nullable UTF8String text) {
    int cell = firstCell(key);
    for (; cells[cell + 1] != 0; cell = nextCell(cell)) {
      int number = (int) cells[cell + 1];
      if (cells[cell] == key && (text == null || text.equals(strings.get(number)))) {
        return number;
      }
    }
    cells[cell] = key;
    cells[cell + 1] = count();
    strings.add(text == null ? null : text.clone());
    if (4 * count() > cells.length) {
      grow();
    }
    return count() - 1;
  }

  private void grow() {
    long[] old = cells;
    cells = new long[2 * old.length];
    for (int from = 0; from < old.length; from += 2) {
      if (old[from + 1] != 0) {
        int cell = firstCell(old[from]);
        while (cells[cell + 1] != 0) {
          cell = nextCell(cell);
        }
        System.arraycopy(old, from, cells, cell, 2);
      }
    }
  }

  private int firstCell(long key) {
    return (int) Mix.hash(key) & (cells.length - 2);
  }

  private int nextCell(int cell) {
    return (cell + 2) & (cells.length - 2);
  }
}
