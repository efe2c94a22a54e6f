package io.icspark.internal.placement.resources;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Which executors stand for which workers. Spark pins no task, so tasks state these as preferences.
 *
 * <p>A worker keeps its executors for as long as they live, since they hold its rows. With more
 * executors than workers a worker has several; with fewer, an executor serves several workers.
 */
public final class ExecutorAffinity {
  /** Spark asks once per task, and listing the executors is a remote call. */
  private static final long REFRESH_NANOS = 200_000_000;

  private final Supplier<List<String>> liveExecutors;
  private final List<List<String>> byWorker;

  /** Workers that were put on an executor that already served another. */
  private final BitSet fallbackWorkers = new BitSet();

  private List<String> live = List.of();
  private long refreshedAt = System.nanoTime() - REFRESH_NANOS;

  public ExecutorAffinity(int workers, Supplier<List<String>> liveExecutors) {
    this.liveExecutors = liveExecutors;
    byWorker = Stream.<List<String>>generate(ArrayList::new).limit(workers).toList();
  }

  /**
   * Where one of a worker's tasks should run: one executor, or none for anywhere.
   *
   * @param planned the executors that the worker is to have once dynamic allocation has added them,
   *     or 0 if none can come. The tasks of those still missing prefer no executor.
   */
  public synchronized List<String> of(int worker, int task, int planned) {
    if (System.nanoTime() - refreshedAt >= REFRESH_NANOS) {
      assign(liveExecutors.get());
      refreshedAt = System.nanoTime();
    }
    List<String> own =
        planned > 0 && fallbackWorkers.get(worker) ? List.of() : byWorker.get(worker);
    int executor = task % Math.max(1, Math.max(planned, own.size()));
    return executor < own.size() ? List.of(own.get(executor)) : List.of();
  }

  public synchronized void assign(List<String> executors) {
    if (executors.equals(live)) {
      return;
    }
    live = executors;
    Map<String, Integer> load = dropLostAndSurplus();
    Comparator<String> byLoad = Comparator.comparing(executor -> load.getOrDefault(executor, 0));
    while (!live.isEmpty()) {
      int worker =
          IntStream.range(0, byWorker.size())
              .boxed()
              .min(Comparator.comparing(w -> byWorker.get(w).size()))
              .orElseThrow();
      List<String> fewest = byWorker.get(worker);
      List<String> most = Collections.max(byWorker, Comparator.comparing(List::size));
      String leastLoaded = Collections.min(live, byLoad);
      boolean idle = load.getOrDefault(leastLoaded, 0) == 0;
      if (!idle && most.size() > fewest.size() + 1) {
        fallbackWorkers.clear(worker);
        fewest.add(most.remove(most.size() - 1));
      } else if (idle || fewest.isEmpty()) {
        fallbackWorkers.set(worker, !idle);
        fewest.add(leastLoaded);
        load.merge(leastLoaded, 1, Integer::sum);
      } else {
        return;
      }
    }
  }

  /** Takes workers off lost and overloaded executors, and counts the workers left on each. */
  private Map<String, Integer> dropLostAndSurplus() {
    int maxLoad = (byWorker.size() + live.size() - 1) / Math.max(1, live.size());
    Map<String, Integer> load = new HashMap<>();
    live.forEach(executor -> load.put(executor, 0));
    // On an overloaded executor, fallback workers are reassigned first.
    for (boolean fallback : new boolean[] {false, true}) {
      for (int worker = 0; worker < byWorker.size(); worker++) {
        if (fallbackWorkers.get(worker) == fallback) {
          byWorker
              .get(worker)
              .removeIf(executor -> load.getOrDefault(executor, maxLoad) >= maxLoad);
          byWorker.get(worker).forEach(executor -> load.merge(executor, 1, Integer::sum));
        }
      }
    }
    return load;
  }
}
