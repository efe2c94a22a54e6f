package io.icspark.internal.placement;

import io.icspark.internal.table.ShuffleRow;
import java.util.Arrays;
import java.util.Iterator;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;

/**
 * Consecutive rows in one byte array, which every serializer can spill: each row's offset, the
 * offset of the end, padding to a word, and then the rows.
 */
final class Chunk {
  private Chunk() {}

  /** Takes the given number of rows from the iterator. */
  static byte[] pack(Iterator<UnsafeRow> rows, int count, double bytesPerRow) {
    int end = (count + 2) / 2 * Long.BYTES;
    byte[] chunk = new byte[Math.toIntExact(end + Math.round(count * bytesPerRow))];
    for (int i = 0; i < count; i++) {
      UnsafeRow row = rows.next();
      int next = Math.addExact(end, row.getSizeInBytes());
      if (next > chunk.length) {
        chunk = Arrays.copyOf(chunk, Math.max(next, chunk.length + chunk.length / 4));
      }
      Platform.putInt(chunk, offsetOf(i), end);
      row.writeToMemory(chunk, (long) Platform.BYTE_ARRAY_OFFSET + end);
      end = next;
    }
    Platform.putInt(chunk, offsetOf(count), end);
    return end == chunk.length ? chunk : Arrays.copyOf(chunk, end);
  }

  /** A view of one row. */
  static UnsafeRow row(byte[] chunk, int index) {
    int start = Platform.getInt(chunk, offsetOf(index));
    int end = Platform.getInt(chunk, offsetOf(index + 1));
    UnsafeRow row = new UnsafeRow(ShuffleRow.FIELDS);
    row.pointTo(chunk, (long) Platform.BYTE_ARRAY_OFFSET + start, end - start);
    return row;
  }

  private static long offsetOf(int index) {
    return Platform.BYTE_ARRAY_OFFSET + (long) Integer.BYTES * index;
  }
}
