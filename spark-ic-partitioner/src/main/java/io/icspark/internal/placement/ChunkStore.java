package io.icspark.internal.placement;

import io.icspark.internal.compat.Executors;
import io.icspark.internal.design.Range;
import io.icspark.internal.placement.shuffle.BucketReader;
import io.icspark.internal.placement.shuffle.BucketStats;
import io.icspark.internal.placement.shuffle.Router;
import io.icspark.internal.util.Mix;
import java.io.Serializable;
import java.util.Iterator;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.spark.TaskContext;
import org.apache.spark.TaskKilledException;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.util.LongAccumulator;

/**
 * Gives tasks their chunks. An executor fetches each once, and its tasks share it from then on.
 *
 * @param cacheId the persisted RDD under whose block ids the chunks are kept
 * @param received counts the rows fetched
 */
public record ChunkStore(
    BucketReader buckets, Router router, ChunkIndex index, int cacheId, LongAccumulator received)
    implements Serializable {

  private static final ReentrantLock[] LOCKS =
      Stream.generate(ReentrantLock::new).limit(1024).toArray(ReentrantLock[]::new);

  public BucketStats stats() {
    return buckets.stats();
  }

  /** Makes sure that this executor has the read's chunks. */
  void preload(int read) {
    int last = index.chunkAt(index.positions(read).to() - 1);
    locked(read, () -> Executors.isStored(cacheId, last) ? new byte[0] : fetch(read, last));
  }

  byte[] chunk(int chunk) {
    byte[] stored = Executors.stored(cacheId, chunk);
    if (stored != null) {
      return stored;
    }
    int read = index.readAt(index.chunkStart(chunk));
    return locked(
        read,
        () -> {
          byte[] meanwhile = Executors.stored(cacheId, chunk);
          return meanwhile != null ? meanwhile : fetch(read, chunk);
        });
  }

  /** Stores all of a read's chunks, holding one at a time, and returns the wanted one. */
  private byte[] fetch(int read, int wanted) {
    Iterator<UnsafeRow> rows = buckets.read(index.firstBucket(read), index.firstBucket(read + 1));
    Range positions = index.positions(read);
    received.add(positions.length());
    byte[] result = new byte[0];
    for (int chunk = index.chunkAt(positions.from());
        chunk < index.chunkAt(positions.to());
        chunk++) {
      int count = (int) (index.chunkStart(chunk + 1) - index.chunkStart(chunk));
      byte[] bytes = Chunk.pack(rows, count, index.bytesPerRow(read));
      if (!Executors.isStored(cacheId, chunk)) {
        Executors.store(cacheId, chunk, bytes);
      }
      result = chunk == wanted ? bytes : result;
    }
    return result;
  }

  private byte[] locked(int read, Supplier<byte[]> action) {
    ReentrantLock lock = LOCKS[Math.floorMod(Mix.hash(cacheId) + read, LOCKS.length)];
    try {
      do {
        TaskContext.get().killTaskIfInterrupted();
      } while (!lock.tryLock(100, TimeUnit.MILLISECONDS));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new TaskKilledException("interrupted while waiting for rows");
    }
    try {
      return action.get();
    } finally {
      lock.unlock();
    }
  }
}
