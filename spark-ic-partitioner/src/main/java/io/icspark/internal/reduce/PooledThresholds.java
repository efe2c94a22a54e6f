package io.icspark.internal.reduce;

import static java.util.Objects.requireNonNull;

import io.icspark.internal.exec.PerExecutor;
import io.icspark.internal.placement.resources.Resources;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.spark.TaskContext;
import org.jspecify.annotations.Nullable;

/**
 * For each row, a merit that k of its partners are known to reach. Later blocks start from this
 * threshold, and a task drops what is below it before the shuffle. An executor's tasks of one job
 * share their thresholds, and so together send about k partners for a row.
 *
 * <p>They share only if the scores are reproducible. A threshold is then a fact about the data,
 * whether or not the task that found it succeeds. Only a task's first attempt here adds to them: a
 * second would count partners twice.
 *
 * <p>A row's entry is its best merits in descending order, rounded down to floats, and then its
 * threshold. If k merits for every row do not fit, each stored merit stands for {@code step}
 * partners that are at least as good.
 */
final class PooledThresholds implements Serializable {
  /** Each task gives up to this part of its memory. */
  private static final int TASK_PARTS = 4;

  private static final int PAGE_VALUES = 8192;

  private final PerExecutor shared = new PerExecutor();
  private final int k;
  private final int step;
  private final int stored;
  private final int pageBits;
  private final int cores;
  private final long maxPages;
  private transient @Nullable Pool pool;
  private transient boolean adds;

  private record Pool(Set<Integer> tasksSeen, Map<Long, float[]> pages, long maxPages) {
    Pool(long maxPages) {
      this(ConcurrentHashMap.newKeySet(), new ConcurrentHashMap<>(), maxPages);
    }
  }

  /** For an executor that holds that many rows. Each task gets its own copy of this handle. */
  PooledThresholds(int k, long rows, Resources resources) {
    this.k = k;
    cores = resources.cores();
    long maxValues = cores * resources.taskBytes() / TASK_PARTS / Float.BYTES;
    long fitting = Math.max(1, maxValues / Math.max(1, rows) - 1);

    step = (int) ((k + fitting - 1) / fitting);
    stored = (k + step - 1) / step;
    pageBits =
        63
            - Long.numberOfLeadingZeros(
                Math.max(1, Math.min(rows / 16, PAGE_VALUES / (stored + 1))));
    // A share's ranges of rows start and end inside pages.
    maxPages = (Math.min(maxValues / (stored + 1), rows + rows / 4) >> pageBits) + 1;
  }

  double bytesPerTask() {
    return (double) (maxPages << pageBits) * (stored + 1) * Float.BYTES / cores;
  }

  /** Comes before the other calls. Only the first call counts. */
  void open(boolean reproducible) {
    if (pool == null) {
      pool =
          reproducible
              ? shared.get("pool", () -> new Pool(maxPages))
              : new Pool(maxPages / cores + 1);
      adds = pool.tasksSeen().add(TaskContext.getPartitionId());
    }
  }

  /** Takes no lock: a float is written whole, and a stale threshold is only a lower one. */
  double threshold(long row) {
    float[] page = page(row);
    return page == null ? Double.NEGATIVE_INFINITY : page[offset(row) + stored];
  }

  /**
   * Writes lower bounds on the merits of a row's k best partners so far, from the worst up. A
   * second attempt is told of none, since they may be the very ones that it is about to find.
   */
  void lowerBounds(long row, double[] out) {
    float[] page = adds ? page(row) : null;
    if (page == null) {
      Arrays.fill(out, Double.NEGATIVE_INFINITY);
      return;
    }
    synchronized (page) {
      for (int i = 0; i < out.length; i++) {
        out[i] = page[offset(row) + (k - 1 - i) / step];
      }
    }
  }

  /**
   * Adds the merits, best first, of some of a row's partners that this task has not added yet, and
   * a threshold.
   */
  void add(long row, double[] merits, int from, int count, double threshold) {
    Pool own = requireNonNull(pool);
    if (!adds || count == 0 || (page(row) == null && own.pages().size() >= own.maxPages())) {
      return;
    }
    float[] page =
        Objects.requireNonNullElseGet(
            page(row), () -> own.pages().computeIfAbsent(row >> pageBits, number -> emptyPage()));
    int start = offset(row);
    synchronized (page) {
      // Merges from the worst end, so that it can be done in place.
      for (int old = stored - 1, added = count / step; added > 0; ) {
        float merit = roundDown(merits[from + added * step - 1]);
        int target = old + added;
        if (old >= 0 && page[start + old] < merit) {
          merit = page[start + old--];
        } else {
          added--;
        }
        if (target < stored) {
          page[start + target] = merit;
        }
      }
      float kth = roundDown(threshold);
      page[start + stored] =
          Math.max(page[start + stored], Math.max(kth, page[start + stored - 1]));
    }
  }

  private static float roundDown(double merit) {
    float nearest = (float) merit;
    return nearest > merit ? Math.nextDown(nearest) : nearest;
  }

  private float @Nullable [] page(long row) {
    return requireNonNull(pool).pages().get(row >> pageBits);
  }

  private int offset(long row) {
    return (int) (row & ((1L << pageBits) - 1)) * (stored + 1);
  }

  private float[] emptyPage() {
    float[] page = new float[(stored + 1) << pageBits];
    Arrays.fill(page, Float.NEGATIVE_INFINITY);
    return page;
  }
}
