package io.icspark.internal.compat;

import io.icspark.internal.util.Iterators;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Comparator;
import java.util.Iterator;
import java.util.function.ToLongFunction;
import java.util.stream.LongStream;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.execution.UnsafeExternalRowSorter;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.collection.unsafe.sort.PrefixComparators;
import org.apache.spark.util.collection.unsafe.sort.RecordComparator;
import org.jspecify.annotations.Nullable;

/**
 * Sorts rows in accounted memory, spilling as needed, many times in one task.
 *
 * <p>Until its task ends, Spark's sorter keeps the page of the last row that it gave out. So pages
 * are small, and an empty row is added that sorts last.
 */
public final class Sorting {
  private static final long MIN_PAGE_BYTES = 16 << 10;

  /** A task may have 8,192 pages, and a page may be half empty. */
  private static final int MAX_FULL_PAGES = 2000;

  private Sorting() {}

  /**
   * Orders by the prefix, which is below the largest long, then by any comparator. Reuses its row.
   */
  public static Iterator<UnsafeRow> sort(
      Iterator<UnsafeRow> rows,
      StructType schema,
      long expectedBytes,
      ToLongFunction<InternalRow> prefix,
      @Nullable Comparator<UnsafeRow> order) {
    UnsafeRow last = UnsafeRow.createFromByteArray(Long.BYTES * (1 + schema.size()), schema.size());
    var key = new UnsafeExternalRowSorter.PrefixComputer.Prefix();
    try {
      UnsafeExternalRowSorter sorter =
          UnsafeExternalRowSorter.createWithRecordComparator(
              schema,
              () ->
                  new RowComparator(
                      schema.size(), order == null ? (unused, unusedToo) -> 0 : order),
              PrefixComparators.LONG,
              new UnsafeExternalRowSorter.PrefixComputer() {
                @Override
                @SuppressWarnings("ReferenceEquality") // A real row may have the same bytes.
                public Prefix computePrefix(InternalRow row) {
                  key.value = row == last ? Long.MAX_VALUE : prefix.applyAsLong(row);
                  return key;
                }
              },
              Math.max(MIN_PAGE_BYTES, Math.min(64 << 20, expectedBytes / MAX_FULL_PAGES)),
              /* canUseRadixSort= */ order == null);
      long count = 0;
      for (; rows.hasNext(); count++) {
        sorter.insertRow(rows.next());
      }
      sorter.insertRow(last);
      return allButLast(Scala.javaIterator(sorter.sort()), count);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Reads the added row too, since that makes the sorter free its memory. */
  private static Iterator<UnsafeRow> allButLast(Iterator<InternalRow> sorted, long count) {
    return Iterators.mapNonNull(
        LongStream.rangeClosed(1, count).iterator(),
        number -> {
          UnsafeRow row = (UnsafeRow) sorted.next();
          if (number == count) {
            row = row.copy();
            sorted.next();
          }
          return row;
        });
  }

  private static final class RowComparator extends RecordComparator {
    private static final byte[] NOTHING = {};

    private final UnsafeRow left;
    private final UnsafeRow right;
    private final Comparator<UnsafeRow> order;

    RowComparator(int fields, Comparator<UnsafeRow> order) {
      left = new UnsafeRow(fields);
      right = new UnsafeRow(fields);
      this.order = order;
    }

    @Override
    public int compare(Object a, long aOffset, int aLength, Object b, long bOffset, int bLength) {
      left.pointTo(a, aOffset, aLength);
      right.pointTo(b, bOffset, bLength);
      int result = order.compare(left, right);
      // The sorter keeps this comparator too, which must not keep pages.
      left.pointTo(NOTHING, 0);
      right.pointTo(NOTHING, 0);
      return result;
    }
  }
}
