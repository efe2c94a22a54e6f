package io.icspark.internal.placement.shuffle;

import io.icspark.internal.design.Range;
import io.icspark.internal.util.Sorted;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.XXH64;

/** The rows, bytes and order-free checksum of any run of buckets. */
public final class BucketStats implements Serializable {
  // Running totals: entry p covers the buckets before p.
  private final long[] rows;
  private final long[] bytes;
  private final long[] checksums;

  private BucketStats(long[] rows, long[] bytes, long[] checksums) {
    this.rows = rows;
    this.bytes = bytes;
    this.checksums = checksums;
  }

  /** For buckets of these sizes that hold no real rows, as in a simulation. */
  public static BucketStats of(long[] rows, long bytesPerRow) {
    Tally tally = new Tally(rows.length);
    for (int bucket = 0; bucket < rows.length; bucket++) {
      tally.add(bucket, rows[bucket], rows[bucket] * bytesPerRow, 0);
    }
    return tally.finish();
  }

  public int buckets() {
    return rows.length - 1;
  }

  public long rows() {
    return rows[buckets()];
  }

  public double bytesPerRow() {
    return (double) bytes(0, buckets()) / (double) Math.max(1, rows());
  }

  /** The bytes of rows that start and end where buckets do. */
  public long bytes(List<Range> positions) {
    return positions.stream().mapToLong(r -> bytes(bucketOf(r.from()), bucketOf(r.to()))).sum();
  }

  public long rows(int from, int to) {
    return rows[to] - rows[from];
  }

  public long bytes(int from, int to) {
    return bytes[to] - bytes[from];
  }

  /** The position of the bucket's first row. */
  public long start(int bucket) {
    return rows[bucket];
  }

  public int bucketOf(long position) {
    return Sorted.floor(rows, position);
  }

  /** The nearest position at which a bucket starts or ends. */
  public long nearestBoundary(long position) {
    int bucket = bucketOf(position);
    return bucket == buckets() || position - rows[bucket] <= rows[bucket + 1] - position
        ? rows[bucket]
        : rows[bucket + 1];
  }

  long checksum(int from, int to) {
    return checksums[to] - checksums[from];
  }

  static long checksum(UnsafeRow row) {
    return XXH64.hashUnsafeWords(row.getBaseObject(), row.getBaseOffset(), row.getSizeInBytes(), 0);
  }

  /** Counts per bucket: of one map task's rows, or the sum of several tallies. */
  static final class Tally {
    private static final int ENTRY_BYTES = Integer.BYTES + 3 * Long.BYTES;

    private final long[] rows;
    private final long[] bytes;
    private final long[] checksums;

    Tally(int buckets) {
      rows = new long[buckets + 1];
      bytes = new long[buckets + 1];
      checksums = new long[buckets + 1];
    }

    void add(int bucket, UnsafeRow shuffleRow) {
      add(bucket, 1, shuffleRow.getSizeInBytes(), checksum(shuffleRow));
    }

    void add(byte[] encoded) {
      for (ByteBuffer in = ByteBuffer.wrap(encoded); in.hasRemaining(); ) {
        add(in.getInt(), in.getLong(), in.getLong(), in.getLong());
      }
    }

    private void add(int bucket, long moreRows, long moreBytes, long checksum) {
      rows[bucket + 1] += moreRows;
      bytes[bucket + 1] += moreBytes;
      checksums[bucket + 1] += checksum;
    }

    byte[] encode() {
      int used = (int) Arrays.stream(rows).filter(count -> count > 0).count();
      ByteBuffer out = ByteBuffer.allocate(used * ENTRY_BYTES);
      for (int p = 1; p < rows.length; p++) {
        if (rows[p] > 0) {
          out.putInt(p - 1).putLong(rows[p]).putLong(bytes[p]).putLong(checksums[p]);
        }
      }
      return out.array();
    }

    BucketStats finish() {
      for (int p = 1; p < rows.length; p++) {
        add(p - 1, rows[p - 1], bytes[p - 1], checksums[p - 1]);
      }
      return new BucketStats(rows, bytes, checksums);
    }
  }
}
