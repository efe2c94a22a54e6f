package io.icspark.internal.design;

import io.icspark.internal.design.paper.Construction;
import io.icspark.internal.design.paper.FamilyAssigner;
import java.util.concurrent.CancellationException;
import java.util.function.LongUnaryOperator;

/** Chooses the design that sends the fewest rows to the busiest worker. */
public final class Planner {
  /** Planning time grows with the square of the workers. */
  public static final int MAX_WORKERS = 4096;

  /** The number of cells grows exponentially with the size. */
  public static final int MAX_SIZE = 8;

  private Planner() {}

  /**
   * Plans for any number of rows, even too few for a tuple.
   *
   * @param roundBoundary moves a boundary between families to the nearest place where the rows can
   *     be cut
   */
  public static Allocation best(long rows, int size, int workers, LongUnaryOperator roundBoundary) {
    Construction construction = Construction.best(size, workers);
    Families constructed =
        new Families(
            FamilyAssigner.assign(construction, rows, workers, rangeCount(size, workers)),
            workers,
            roundBoundary);
    Families equal = Families.equal(rows, size, workers, roundBoundary);
    // A geometry has about as many parts as workers, so rounding ruins it on few rows.
    if (equal.maxRowsPerWorker() < constructed.maxRowsPerWorker()) {
      return new CoveringDesign("equal families", equal, size);
    }
    int spares = workers - construction.workers();
    return new CoveringDesign(
        construction + (spares == 0 ? "" : "+spare(" + spares + ")"), constructed, size);
  }

  /** Ends planning or counting if the thread is interrupted, and leaves it interrupted. */
  public static void checkInterrupted() {
    if (Thread.currentThread().isInterrupted()) {
      throw new CancellationException("Planning was interrupted");
    }
  }

  /**
   * From experiment: fewer ranges unbalance the loads, and more make tiles small for the kernel.
   */
  private static int rangeCount(int size, int workers) {
    if (size == 1) {
      return 1;
    }
    return size == 2 ? Math.min(4096, 8 * workers + 64) : 1 << (24 / size);
  }
}
