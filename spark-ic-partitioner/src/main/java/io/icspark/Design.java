package io.icspark;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Forecast;
import io.icspark.internal.design.Planner;
import io.icspark.internal.design.paper.Interweaved;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Objects;

/**
 * Which worker holds which rows, and which computes each tuple. Rows are numbered from 0 to n − 1
 * and workers from 0 to N − 1. Every subset of {@code size} rows has exactly one owner, and the
 * owner holds all its rows. This class needs no Spark.
 */
public final class Design implements Serializable {
  private static final long serialVersionUID = 1;

  private final Allocation allocation;

  private Design(Allocation allocation) {
    this.allocation = allocation;
  }

  /**
   * The interweaved cliques design of Maheri, Namboodiri and Elia, "Universal and Asymptotically
   * Optimal Data and Task Allocation in Distributed Computing" (arXiv 2601.05873). For d ≤ n/32 and
   * N ≤ (0.9·√(n/d))^d they prove at most 4e·n/N^(1/d) rows per worker and an imbalance of at most
   * 4. Its {@link #workerOf} never changes between releases.
   */
  public static Design interweaved(long rows, int size, int workers) {
    check(rows, size, workers);
    return new Design(new Interweaved(rows, size, workers));
  }

  /**
   * The best design we know. It never sends a worker more rows than {@link #interweaved} does. It
   * is the same on every JVM, but a release may improve it.
   *
   * <p>Planning takes a few seconds at most. If the thread is interrupted, it ends with a {@link
   * java.util.concurrent.CancellationException}.
   */
  public static Design auto(long rows, int size, int workers) {
    check(rows, size, workers);
    return size > Planner.MAX_SIZE || workers > Planner.MAX_WORKERS
        ? interweaved(rows, size, workers)
        : new Design(Planner.best(rows, size, workers, boundary -> boundary));
  }

  private static void check(long rows, int size, int workers) {
    require(size >= 1, "size must be at least 1, but is %s", size);
    require(rows >= size, "rows must be at least the tuple size %s, but is %s", size, rows);
    require(rows <= 1L << 62, "rows must be at most 2^62, but is %s", rows);
    require(workers >= 1, "workers must be at least 1, but is %s", workers);
  }

  /** The tuple's one owner. Its rows may come in any order. */
  public int workerOf(long... tuple) {
    long[] ascending = tuple.clone();
    Arrays.sort(ascending);
    boolean valid =
        ascending.length == size() && ascending[0] >= 0 && ascending[size() - 1] < rows();
    for (int i = 1; i < ascending.length; i++) {
      valid &= ascending[i - 1] != ascending[i];
    }
    if (!valid) {
      throw new IllegalArgumentException(
          String.format(
              "A tuple must be %s distinct rows from 0 to %s, but is %s",
              size(), rows() - 1, Arrays.toString(tuple)));
    }
    return allocation.workerOf(ascending);
  }

  /**
   * The workers that are sent the row, ascending. Whole families of rows travel, so a worker may
   * get a row that none of its tuples uses.
   */
  public int[] workersOf(long row) {
    require(row >= 0 && row < rows(), "A row must be from 0 to %s, but is %s", rows() - 1, row);
    return allocation.workersOf(row);
  }

  /** The number of rows, n. */
  public long rows() {
    return allocation.rows();
  }

  /** The rows in one tuple, d. */
  public int size() {
    return allocation.size();
  }

  /** The number of workers, N. */
  public int workers() {
    return allocation.workers();
  }

  /** What computing every tuple on this design costs. */
  public Cost cost() {
    return new Cost(Forecast.of(allocation));
  }

  Allocation allocation() {
    return allocation;
  }

  @Override
  public boolean equals(Object other) {
    // Planning is deterministic, so the parameters and the construction's name say everything.
    return other instanceof Design design && toString().equals(design.toString());
  }

  @Override
  public int hashCode() {
    return Objects.hash(rows(), size(), workers());
  }

  @Override
  public String toString() {
    return String.format(
        "Design(%s, rows=%s, size=%s, workers=%s)", allocation.name(), rows(), size(), workers());
  }
}
