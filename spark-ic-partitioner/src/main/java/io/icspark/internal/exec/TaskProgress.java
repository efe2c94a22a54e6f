package io.icspark.internal.exec;

import io.icspark.internal.search.Progress;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.spark.TaskContext;
import org.apache.spark.util.LongAccumulator;
import org.apache.spark.util.TaskCompletionListener;

/** Counts a task's tuples, and stops the task as soon as Spark has cancelled it. */
public final class TaskProgress implements Progress {
  /**
   * The counts of this JVM's running tasks, which a local driver need not wait for a heartbeat to
   * read.
   */
  private static final Map<Long, LongAccumulator> RUNNING = new ConcurrentHashMap<>();

  private final TaskContext task = TaskContext.get();
  private final LongAccumulator computed;
  private final LongAccumulator ruledOut;

  public TaskProgress(LongAccumulator computed, LongAccumulator ruledOut) {
    this.computed = computed;
    this.ruledOut = ruledOut;
    if (computed.metadata() != null) {
      RUNNING.put(task.taskAttemptId(), computed);
      task.addTaskCompletionListener(
          (TaskCompletionListener) ended -> RUNNING.remove(ended.taskAttemptId()));
    }
  }

  /** The tuples so far of a task, if it is running in this JVM. */
  public static Optional<Long> ofRunning(long task) {
    return Optional.ofNullable(RUNNING.get(task)).map(LongAccumulator::sum);
  }

  /** One that counts for nothing. */
  public static TaskProgress silent() {
    return new TaskProgress(new LongAccumulator(), new LongAccumulator());
  }

  @Override
  public void accept(long tuples) {
    computed.add(tuples);
    checkCancelled();
  }

  /** Counts some tuples, of which another progress has counted all that were scored. */
  public void accept(long tuples, TaskProgress searched) {
    ruledOut(Math.max(0, tuples - (searched.computed.sum() - searched.ruledOut.sum())));
    accept(tuples);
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
