package io.icspark.internal.placement;

import io.icspark.internal.compat.TaskRDD;
import io.icspark.internal.placement.resources.AccumulatorNames;
import io.icspark.internal.placement.shuffle.RowShuffle;
import java.io.Serializable;
import java.util.List;
import java.util.Objects;
import org.apache.spark.Dependency;
import org.apache.spark.SparkContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.storage.StorageLevel;
import org.jspecify.annotations.Nullable;

/**
 * A shuffle's chunks, as a persisted RDD. Spark frees them once nothing refers to this any more.
 *
 * <p>Tasks do not read through the RDD, because Spark would then fetch a block from another
 * executor again and again without keeping it. They use the {@link ChunkStore}, which is all that a
 * copy on an executor has.
 */
public final class ChunkCache implements Serializable {
  private final transient RowShuffle shuffle;
  private final transient JavaRDD<byte[]> chunks;
  private final ChunkStore store;

  ChunkCache(SparkContext context, String contents, RowShuffle shuffle, ChunkIndex index) {
    this.shuffle = shuffle;
    StoreReference reference = new StoreReference();
    chunks =
        TaskRDD.<byte[]>of(
                context,
                List.of(shuffle.dependency()),
                index.chunkAt(shuffle.stats().rows()),
                chunk -> List.of(),
                chunk -> List.of(Objects.requireNonNull(reference.store).chunk(chunk)).iterator())
            .setName("icspark " + contents)
            .persist(StorageLevel.MEMORY_AND_DISK());
    var received = context.longAccumulator(AccumulatorNames.received(contents));
    store = new ChunkStore(shuffle.buckets(), shuffle.router(), index, chunks.id(), received);
    reference.store = store;
  }

  public ChunkStore store() {
    return store;
  }

  /** The shuffle is named directly, so that lost map output is recomputed even if all is cached. */
  public List<Dependency<?>> dependencies() {
    return List.of(shuffle.dependency(), TaskRDD.lineageOnly(chunks.rdd()));
  }

  void free() {
    chunks.context().addSparkListener(new ChunkCleaner(chunks.rdd()));
    chunks.unpersist(true);
  }

  /** The store needs the RDD's id, so it is set after the RDD is made. */
  private static final class StoreReference implements Serializable {
    private @Nullable ChunkStore store;
  }
}
