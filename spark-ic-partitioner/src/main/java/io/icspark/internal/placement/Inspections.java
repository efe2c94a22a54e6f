package io.icspark.internal.placement;

import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Range;
import io.icspark.internal.placement.resources.Parallelism;
import io.icspark.internal.placement.resources.Resources;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.ShuffleRow;
import io.icspark.internal.util.Iterators;
import java.io.Serializable;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.spark.Dependency;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/**
 * Passes over every placed row, so that bad input fails a job before it gives any result. Each row
 * is inspected once, on an executor that needs it anyway. Fetching it also checks that its id is
 * unique.
 */
public final class Inspections {
  private final Placement placement;
  private final boolean persisted;
  private final Map<Cached<?>, Object> results = new HashMap<>();
  private volatile boolean idsChecked;

  /** Looks at some consecutive rows of one side. */
  public interface Inspector<T> extends Serializable {
    Iterator<T> inspect(RowReader reader, int side, Range positions);
  }

  /** Takes a {@link ShuffleRow} with its side and position. */
  public interface RowMapper<T> extends Serializable {
    @Nullable T map(int side, long position, UnsafeRow row);
  }

  /** An inspection whose result is kept. Equal ones run only once on a placement. */
  public interface Cached<T> {
    T compute(Placement placement);
  }

  Inspections(Placement placement, boolean persisted) {
    this.placement = placement;
    this.persisted = persisted;
  }

  /** Runs the job. If the rows are persisted, it also brings every executor its whole share. */
  public <T extends Serializable> List<T> run(
      String description, List<Dependency<?>> alsoRead, Inspector<T> inspector) {
    boolean preload = persisted && !placement.resources().canGrow();
    JavaRDD<T> found = pass(alsoRead, inspector, preload, /* unsent= */ false);
    List<T> all = placement.jobs().collect(description, found);
    idsChecked = true;
    return all;
  }

  /** A stage over every row, including those that are in no tuple and so are sent to no worker. */
  public <T> JavaRDD<T> everyRow(Inspector<T> inspector) {
    return pass(List.of(), inspector, /* preload= */ false, /* unsent= */ true);
  }

  /** The same, row by row. The function may give null. */
  public <T> JavaRDD<T> mapRows(RowMapper<T> mapper) {
    return everyRow(
        (reader, side, positions) ->
            Iterators.mapNonNull(
                LongStream.range(positions.from(), positions.to()).iterator(),
                position -> mapper.map(side, position, reader.row(position))));
  }

  private <T> JavaRDD<T> pass(
      List<Dependency<?>> alsoRead, Inspector<T> inspector, boolean preload, boolean unsent) {
    ChunkStore store = placement.store();
    Allocation design = placement.allocation();
    Resources resources = placement.resources();
    // Workers take the executors in turn. The first on each inspects for the others there too,
    // since a task of its own would cost each of them more than its rows do.
    int step = Math.min(design.workers(), resources.maxExecutors());
    return placement.onWorkers(
        "inspection",
        new Parallelism(resources).onePass(step, preload),
        alsoRead,
        task -> {
          int[] held =
              IntStream.iterate(task.worker(), w -> w < design.workers(), w -> w + step)
                  .flatMap(worker -> IntStream.of(store.index().readsOf(design.share(worker))))
                  .sorted()
                  .distinct()
                  .toArray();
          // Each task starts elsewhere in the share, so that an executor's tasks fetch in parallel.
          long first = (long) task.index() * held.length / task.count();
          for (int i = 0; preload && i < held.length; i++) {
            store.preload(held[(int) ((first + i) % held.length)]);
          }
          int[] own =
              IntStream.concat(
                      IntStream.of(held)
                          .filter(
                              read ->
                                  inspectingWorker(read, store, design) % step == task.worker()),
                      unsent ? unsentReads(task.worker(), step, store, design) : IntStream.empty())
                  .toArray();
          return Iterators.flatMap(
              Iterators.range(
                  own.length * task.index() / task.count(),
                  own.length * (task.index() + 1) / task.count()),
              i -> inspect(store, own[i], inspector));
        });
  }

  private static IntStream unsentReads(int first, int step, ChunkStore store, Allocation design) {
    return IntStream.iterate(first, read -> read < store.index().reads(), read -> read + step)
        .filter(read -> design.workersOf(store.index().positions(read).from()).length == 0);
  }

  @SuppressWarnings("unchecked") // Each result was computed by its key.
  public synchronized <T> T once(Cached<T> inspection) {
    return (T) results.computeIfAbsent(inspection, key -> key.compute(placement));
  }

  /** Fails if an id repeats. Runs no job if another inspection has run. */
  public synchronized void checkIds() {
    if (!idsChecked) {
      run("check the ids", List.of(), (reader, side, positions) -> List.<Id>of().iterator());
    }
  }

  private static int inspectingWorker(int read, ChunkStore store, Allocation design) {
    int[] holders = design.workersOf(store.index().positions(read).from());
    return holders[read % holders.length];
  }

  private static <T> Iterator<T> inspect(ChunkStore store, int read, Inspector<T> inspector) {
    store.preload(read);
    Range positions = store.index().positions(read);
    return inspector.inspect(
        new RowReader(store),
        store.buckets().sideOf(store.stats().bucketOf(positions.from())),
        positions);
  }
}
