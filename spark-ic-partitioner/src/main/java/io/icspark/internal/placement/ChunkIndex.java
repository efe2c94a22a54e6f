package io.icspark.internal.placement;

import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Range;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.placement.shuffle.BucketStats;
import io.icspark.internal.util.Sorted;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * Which rows are in which chunk, and how chunks are fetched. One <em>read</em> fetches a run of
 * buckets that the same workers need. That is one chunk, unless a single bucket is larger.
 */
public final class ChunkIndex implements Serializable {
  private final BucketStats stats;
  private final int[] firstBuckets;
  private final long[] readStarts;
  private final long[] chunkStarts;

  /** A read starts at each of the given buckets, and wherever one would outgrow a chunk. */
  public ChunkIndex(BucketStats stats, BitSet cuts, long chunkBytes) {
    this.stats = stats;
    IntStream.Builder starts = IntStream.builder().add(0);
    int start = 0;
    boolean cutPending = false;
    for (int bucket = 0; bucket < stats.buckets(); bucket++) {
      cutPending |= cuts.get(bucket);
      if (stats.rows(bucket, bucket + 1) > 0) {
        if (stats.rows(start, bucket) > 0
            && (cutPending || stats.bytes(start, bucket + 1) > chunkBytes)) {
          start = bucket;
          starts.add(bucket);
        }
        cutPending = false;
      }
    }
    firstBuckets = (stats.rows() == 0 ? starts : starts.add(stats.buckets())).build().toArray();
    readStarts = IntStream.of(firstBuckets).mapToLong(stats::start).toArray();
    LongStream.Builder chunks = LongStream.builder();
    for (int read = 0; read < reads(); read++) {
      long rows = positions(read).length();
      long count = Math.min(rows, (bytes(read) + chunkBytes - 1) / chunkBytes);
      for (long chunk = 0; chunk < count; chunk++) {
        chunks.add(readStarts[read] + rows * chunk / count);
      }
    }
    chunkStarts = chunks.add(stats.rows()).build().toArray();
  }

  /** The buckets at which a side, or a range of some worker's share, starts or ends. */
  public static BitSet cuts(BucketStats stats, Allocation allocation, int sides) {
    BitSet cuts = new BitSet();
    cuts.set(stats.buckets() / sides);
    for (int worker = 0; worker < allocation.workers(); worker++) {
      for (Range range : allocation.share(worker)) {
        cuts.set(stats.bucketOf(range.from()));
        cuts.set(stats.bucketOf(range.to() - 1) + 1);
      }
    }
    return cuts;
  }

  public int reads() {
    return firstBuckets.length - 1;
  }

  public int readAt(long position) {
    return Sorted.floor(readStarts, position);
  }

  /** The reads that fetch a share. */
  public int[] readsOf(List<Range> share) {
    return share.stream()
        .flatMapToInt(r -> IntStream.rangeClosed(readAt(r.from()), readAt(r.to() - 1)))
        .distinct()
        .toArray();
  }

  public Range positions(int read) {
    return positions(read, stats);
  }

  /** The positions that the read's buckets have in another shuffle with the same router. */
  public Range positions(int read, BucketStats other) {
    return new Range(other.start(firstBuckets[read]), other.start(firstBuckets[read + 1]));
  }

  public int firstBucket(int read) {
    return firstBuckets[read];
  }

  public double bytesPerRow(int read) {
    return (double) bytes(read) / (double) (readStarts[read + 1] - readStarts[read]);
  }

  /**
   * The heap that one of a read's rows takes in a block, where the first table has so many rows.
   */
  public double heapBytes(int read, WorkProfile profile, long leftRows) {
    return profile.heapBytes(bytesPerRow(read), readStarts[read] < leftRows ? 0 : 1);
  }

  /** The heap of some rows, given that of a row of each read. */
  public double heapBytes(List<Range> rows, IntToDoubleFunction rowBytes) {
    return byRead(rows).stream()
        .mapToDouble(run -> (double) run.length() * rowBytes.applyAsDouble(readAt(run.from())))
        .sum();
  }

  /** Where each part but the first starts, if some rows are cut into parts of that much heap. */
  public LongStream cut(List<Range> rows, IntToDoubleFunction rowBytes, double partBytes) {
    LongStream.Builder starts = LongStream.builder();
    double room = partBytes;
    for (Range run : byRead(rows)) {
      double each = rowBytes.applyAsDouble(readAt(run.from()));
      for (long row = run.from(); row < run.to(); ) {
        if (room <= 0) {
          starts.add(row);
          room = partBytes;
        }
        long taken = Math.min(run.to() - row, (long) Math.ceil(room / each));
        room -= (double) taken * each;
        row += taken;
      }
    }
    return starts.build();
  }

  private List<Range> byRead(List<Range> rows) {
    List<Range> runs = new ArrayList<>();
    for (Range range : rows) {
      for (long from = range.from(), to; from < range.to(); from = to) {
        to = Math.min(range.to(), positions(readAt(from)).to());
        runs.add(new Range(from, to));
      }
    }
    return runs;
  }

  /** For the position past the last row, this is the number of chunks. */
  public int chunkAt(long position) {
    return Sorted.floor(chunkStarts, position);
  }

  long chunkStart(int chunk) {
    return chunkStarts[chunk];
  }

  private long bytes(int read) {
    return stats.bytes(firstBuckets[read], firstBuckets[read + 1]);
  }
}
