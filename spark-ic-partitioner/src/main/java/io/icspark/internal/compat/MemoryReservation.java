package io.icspark.internal.compat;

import org.apache.spark.TaskContext;
import org.apache.spark.memory.MemoryConsumer;
import org.apache.spark.memory.MemoryMode;
import org.apache.spark.util.TaskCompletionListener;

/**
 * Tells Spark of heap that the running task holds in objects of its own, so that the task's sorters
 * spill, and cached blocks are evicted, to make room for them.
 */
public final class MemoryReservation extends MemoryConsumer {
  /** A consumer that has this much gains by spilling its own data. */
  private static final long WORTH_SPILLING = 8 << 20;

  private final TaskContext task;

  public MemoryReservation(TaskContext task) {
    super(task.taskMemoryManager(), MemoryMode.ON_HEAP);
    this.task = task;
    task.addTaskCompletionListener((TaskCompletionListener) ended -> resize(0));
  }

  /** Spark may grant less. The task goes on all the same, since its blocks were cut beforehand. */
  public void resize(long bytes) {
    long more = bytes - getUsed();
    if (more > 0) {
      acquireMemory(more);
    } else if (more < 0) {
      freeMemory(-more);
    }
    task.taskMetrics()
        .incPeakExecutionMemory(Math.max(0, bytes - task.taskMetrics().peakExecutionMemory()));
  }

  /**
   * A block cannot be spilled, but a consumer that has nothing to spill would fail without a page.
   */
  @Override
  @SuppressWarnings("ReferenceEquality") // Spark tells consumers apart so.
  public long spill(long size, MemoryConsumer trigger) {
    long given =
        trigger == this || trigger.getUsed() >= Math.max(size, WORTH_SPILLING)
            ? 0
            : Math.min(size, getUsed());
    if (given > 0) {
      freeMemory(given);
    }
    return given;
  }
}
