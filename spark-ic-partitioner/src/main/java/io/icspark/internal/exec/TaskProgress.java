package io.icspark.internal.exec;

import io.icspark.internal.search.Progress;
import org.apache.spark.TaskContext;
import org.apache.spark.util.LongAccumulator;

/** Counts a task's tuples, and stops the task as soon as Spark has cancelled it. */
public final class TaskProgress implements Progress {
  private final TaskContext task = TaskContext.get();
  private final LongAccumulator computed;
  private final LongAccumulator ruledOut;

  public TaskProgress(LongAccumulator computed, LongAccumulator ruledOut) {
    this.computed = computed;
    this.ruledOut = ruledOut;
  }

  /** One that counts for nothing. */
  TaskProgress silent() {
    return new TaskProgress(new LongAccumulator(), new LongAccumulator());
  }

  @Override
  public void accept(long tuples) {
    computed.add(tuples);
    checkCancelled();
  }

  @Override
  public void ruledOut(long tuples) {
    ruledOut.add(tuples);
  }

  @Override
  public void checkCancelled() {
    task.killTaskIfInterrupted();
  }
}
