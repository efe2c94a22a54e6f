package io.icspark.internal.placement;

import io.icspark.internal.placement.shuffle.Router;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.util.Sorted;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/** One task's access to placed rows. It holds one chunk, so it is fastest in order of position. */
public final class RowReader {
  private final ChunkStore store;
  private byte[] chunk = new byte[0];
  private long from;
  private long to;

  public RowReader(ChunkStore store) {
    this.store = store;
  }

  /** A view of a {@link ShuffleRow}. It stays valid, and keeps its chunk on the heap. */
  public UnsafeRow row(long position) {
    if (position < from || position >= to) {
      int number = store.index().chunkAt(position);
      chunk = store.chunk(number);
      from = store.index().chunkStart(number);
      to = store.index().chunkStart(number + 1);
    }
    return Chunk.row(chunk, (int) (position - from));
  }

  /** The position of the row with this id, or -1. The rows must have been routed by id. */
  public long positionOf(int side, Id id) {
    long sortKey = ((Router.ById) store.router()).sortKey(side, id);
    int bucket = ShuffleRow.bucket(sortKey);
    long low = store.stats().start(bucket);
    long end = store.stats().start(bucket + 1);
    long high = end;
    if (Math.max(low, from) < Math.min(high, to)) {
      // Try the current chunk first: the others may be on disk.
      low = compare(Math.max(low, from), sortKey, id) <= 0 ? Math.max(low, from) : low;
      high = compare(Math.min(high, to) - 1, sortKey, id) >= 0 ? Math.min(high, to) : high;
    }
    long position = Sorted.first(low, high, candidate -> compare(candidate, sortKey, id) >= 0);
    return position < end && compare(position, sortKey, id) == 0 ? position : -1;
  }

  private int compare(long position, long sortKey, Id id) {
    return ShuffleRow.compare(row(position), sortKey, id);
  }
}
