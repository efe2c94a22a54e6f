package io.icspark.internal.placement;

import io.icspark.internal.design.Range;
import io.icspark.internal.design.Stripes;
import io.icspark.internal.placement.resources.Parallelism;
import io.icspark.internal.placement.shuffle.Router;
import io.icspark.internal.placement.shuffle.RowShuffle;
import io.icspark.internal.placement.shuffle.ShuffleSizing;
import io.icspark.internal.table.IdKind;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.util.Iterators;
import io.icspark.internal.util.Sorted;
import java.io.Serializable;
import java.util.List;
import java.util.stream.LongStream;
import org.apache.spark.Dependency;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/**
 * Copies of some placed rows, in a shuffle of their own that any worker can read. They are numbered
 * from 0 in the order of their positions, which their sort keys hold.
 */
public final class RowCopies implements Serializable {
  private final long positionsPerBucket;
  private final ChunkCache cache;

  /** Runs a job that copies the rows that have these ids. */
  public RowCopies(Placement placement, Stripes stripes, IdLookup ids) {
    int buckets = ShuffleSizing.buckets(stripes.workers());
    long span = stripes.rows() / buckets + 1;
    ChunkStore rows = placement.store();
    JavaRDD<UnsafeRow> copies =
        placement.onWorkers(
            "copies",
            new Parallelism(placement.resources()).onePass(stripes.workers(), false),
            ids.dependencies(),
            task -> {
              Range part = stripes.part(task.worker(), task.index(), task.count());
              RowReader reader = new RowReader(rows);
              IdLookup.Reader wanted = ids.reader();
              return Iterators.mapNonNull(
                  LongStream.range(part.from(), part.to()).iterator(),
                  position -> {
                    UnsafeRow row = reader.row(position);
                    if (!wanted.has(ShuffleRow.id(row))) {
                      return null;
                    }
                    UnsafeRow copy = row.copy();
                    ShuffleRow.setSortKey(
                        copy, ShuffleRow.sortKey((int) (position / span), (int) (position % span)));
                    return copy;
                  });
            });
    positionsPerBucket = span;
    cache =
        placement.cacheUncut(
            "touched rows",
            RowShuffle.write(
                placement.jobs(),
                "copy the touched rows",
                () -> List.of(copies),
                new Router.Preset(buckets),
                List.of()));
  }

  public ChunkStore store() {
    return cache.store();
  }

  public long size() {
    return store().stats().rows();
  }

  /** Only for the driver. */
  public List<Dependency<?>> dependencies() {
    return cache.dependencies();
  }

  /** The position of the row that this is a copy of. */
  public long positionOf(UnsafeRow copy) {
    long order = copy.getLong(ShuffleRow.SORT_KEY) >>> IdKind.BITS & 0xFFFFFFFFL;
    return ShuffleRow.bucket(copy) * positionsPerBucket + order;
  }

  /** The positions in a range whose rows have not been copied. */
  public long[] notCopied(Range positions) {
    RowReader reader = new RowReader(store());
    long next = Sorted.first(0, size(), copy -> positionOf(reader.row(copy)) >= positions.from());
    LongStream.Builder others = LongStream.builder();
    for (long position = positions.from(); position < positions.to(); position++) {
      if (next < size() && positionOf(reader.row(next)) == position) {
        next++;
      } else {
        others.add(position);
      }
    }
    return others.build().toArray();
  }
}
