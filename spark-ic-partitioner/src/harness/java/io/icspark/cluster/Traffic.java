package io.icspark.cluster;

import io.icspark.internal.compat.SparkMethod;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeoutException;
import org.apache.spark.SparkContext;
import org.apache.spark.executor.TaskMetrics;
import org.apache.spark.scheduler.AccumulableInfo;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerBlockUpdated;
import org.apache.spark.scheduler.SparkListenerJobStart;
import org.apache.spark.scheduler.SparkListenerTaskEnd;
import org.apache.spark.scheduler.SparkListenerTaskStart;
import org.apache.spark.sql.SparkSession;

/** What Spark's own metrics saw while something ran. Maps are keyed by executor. */
public final class Traffic extends SparkListener {
  public final Map<String, Long> shuffledRows = new HashMap<>();

  /** By every route: shuffle, cached blocks wherever they were, and broadcasts. */
  public final Map<String, Long> bytesIn = new HashMap<>();

  public final Map<String, Long> accumulators = new HashMap<>();
  public final Set<String> descriptions = new HashSet<>();
  public final Set<String> computingExecutors = new HashSet<>();
  public long shuffleBytesWritten;
  public long resultBytes;
  public long peakTaskMemory;
  public long spilledChunkBytes;
  public long fetches;
  public long mostFetchesOfATask;
  public int chunksStored;
  public final Map<String, Long> receivedRows = new HashMap<>();
  public int computingTasks;
  public int tasks;
  public int failedTasks;
  public int speculativeTasks;

  public static Traffic of(SparkSession spark, Runnable action) {
    SparkContext context = spark.sparkContext();
    Traffic traffic = new Traffic();
    try {
      context.listenerBus().waitUntilEmpty();
      context.addSparkListener(traffic);
      action.run();
      context.listenerBus().waitUntilEmpty();
    } catch (TimeoutException e) {
      throw new AssertionError(e);
    } finally {
      context.removeSparkListener(traffic);
    }
    return traffic;
  }

  public static long most(Map<String, Long> byExecutor) {
    return byExecutor.values().stream().mapToLong(amount -> amount).max().orElse(0);
  }

  @Override
  public void onJobStart(SparkListenerJobStart start) {
    descriptions.add(start.properties().getProperty("spark.job.description", ""));
  }

  @Override
  public void onTaskStart(SparkListenerTaskStart start) {
    speculativeTasks += start.taskInfo().speculative() ? 1 : 0;
  }

  @Override
  public void onTaskEnd(SparkListenerTaskEnd end) {
    String executor = end.taskInfo().executorId();
    TaskMetrics metrics = end.taskMetrics();
    tasks++;
    failedTasks += end.taskInfo().failed() ? 1 : 0;
    if (metrics != null) {
      shuffledRows.merge(executor, metrics.shuffleReadMetrics().recordsRead(), Long::sum);
      bytesIn.merge(
          executor,
          metrics.shuffleReadMetrics().totalBytesRead() + metrics.inputMetrics().bytesRead(),
          Long::sum);
      shuffleBytesWritten += metrics.shuffleWriteMetrics().bytesWritten();
      resultBytes += metrics.resultSize();
      fetches += metrics.shuffleReadMetrics().totalBlocksFetched();
      mostFetchesOfATask =
          Math.max(mostFetchesOfATask, metrics.shuffleReadMetrics().totalBlocksFetched());
      peakTaskMemory = Math.max(peakTaskMemory, metrics.peakExecutionMemory());
    }
    for (AccumulableInfo info :
        SparkMethod.TASK_ACCUMULABLES.<AccumulableInfo>list(end.taskInfo())) {
      if (info.name().isDefined()
          && info.name().get().startsWith("icspark")
          && info.update().isDefined()) {
        accumulators.merge(info.name().get(), (Long) info.update().get(), Long::sum);
        if (info.name().get().endsWith("computed")) {
          computingExecutors.add(executor);
          computingTasks++;
        } else if (info.name().get().endsWith("rows received")) {
          receivedRows.merge(executor, (Long) info.update().get(), Long::sum);
        }
      }
    }
  }

  @Override
  public void onBlockUpdated(SparkListenerBlockUpdated update) {
    var block = update.blockUpdatedInfo();
    if (block.blockId().isBroadcast()
        && !block.blockManagerId().isDriver()
        && block.storageLevel().isValid()) {
      bytesIn.merge(
          block.blockManagerId().executorId(),
          Math.max(block.memSize(), block.diskSize()),
          Long::sum);
    }
    chunksStored += block.blockId().isRDD() && block.storageLevel().isValid() ? 1 : 0;
    spilledChunkBytes += block.blockId().isRDD() ? block.diskSize() : 0;
  }
}
