package io.icspark.cli;

import io.icspark.Cost;
import io.icspark.internal.compat.SparkMethod;
import io.icspark.internal.placement.resources.AccumulatorNames;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.TimeoutException;
import org.apache.spark.SparkContext;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerTaskEnd;

/** Sums the tasks' accumulators, for the summary. */
final class TaskCounters extends SparkListener {
  private final Map<String, Long> receivedByExecutor = new HashMap<>();

  private long computed;
  private long ruledOut;
  private long skipped;
  private boolean complete = true;

  @Override
  public synchronized void onTaskEnd(SparkListenerTaskEnd end) {
    Object updates = SparkMethod.TASK_ACCUMULABLES.call(end.taskInfo());

    if (end.taskInfo().successful()) {
      computed += AccumulatorNames.amount(updates, AccumulatorNames.TUPLES_COMPUTED);
      ruledOut += AccumulatorNames.amount(updates, AccumulatorNames.TUPLES_RULED_OUT);
      skipped += AccumulatorNames.amount(updates, AccumulatorNames.ROWS_SKIPPED);
    }
    receivedByExecutor.merge(
        end.taskInfo().executorId(),
        AccumulatorNames.amount(updates, AccumulatorNames.ROWS_RECEIVED),
        Long::sum);
  }

  /** Waits until the listener bus has delivered its queued events. */
  void awaitEvents(SparkContext context) {
    try {
      context.listenerBus().waitUntilEmpty();
    } catch (TimeoutException e) {
      complete = false;
    }
  }

  synchronized String summary(String noun, Cost cost, boolean local, double seconds) {
    long most = receivedByExecutor.values().stream().mapToLong(rows -> rows).max().orElse(0);
    String delivery =
        local
            ? format("this JVM stood for every worker, and received %,d rows", most)
            : format(
                "the busiest of %d executors received %,d rows (predicted: %,d per worker)",
                receivedByExecutor.size(), most, cost.maxRowsPerWorker());
    return format(
        "Measured%s: %,d %s (predicted: %,d) in %.1f s%s%s;%n  %s",
        complete ? "" : ", with some tasks not yet counted",
        computed,
        noun,
        cost.tuples(),
        seconds,
        // Rounded down, so that it never says that all were.
        ruledOut == 0
            ? ""
            : format(
                ", %.1f%% of them ruled out by bounds",
                Math.floor(1000.0 * (double) ruledOut / (double) computed) / 10),
        skipped == 0 ? "" : format(", with %,d rows skipped", skipped),
        delivery);
  }

  @SuppressWarnings("AnnotateFormatMethod") // The annotation would be a dependency.
  private static String format(String template, Object... values) {
    return String.format(Locale.ROOT, template, values);
  }
}
