package io.icspark.internal.progress;

import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.Settings;
import io.icspark.internal.compat.SparkMethod;
import io.icspark.internal.placement.resources.AccumulatorNames;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.Timer;
import java.util.TimerTask;
import java.util.WeakHashMap;
import java.util.stream.Collectors;
import org.apache.spark.SparkContext;
import org.apache.spark.rdd.RDD;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerApplicationEnd;
import org.apache.spark.scheduler.SparkListenerExecutorMetricsUpdate;
import org.apache.spark.scheduler.SparkListenerStageCompleted;
import org.apache.spark.scheduler.SparkListenerStageSubmitted;
import org.apache.spark.scheduler.SparkListenerTaskEnd;
import org.apache.spark.scheduler.SparkListenerTaskStart;
import org.apache.spark.scheduler.TaskInfo;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.storage.RDDInfo;
import scala.Tuple4;

/** Follows our stages on one Spark context, and has each shown once a second. */
public final class ProgressListener extends SparkListener {
  private static final Map<SparkContext, ProgressListener> LISTENERS = new WeakHashMap<>();
  private static final long TICK_MILLIS = 1000;

  private record Watched(SparkSession session, StageProgress.Work work) {}

  /** An entry lasts as long as the result that could run its stage. */
  private final Map<RDD<?>, Watched> watched = new WeakHashMap<>();

  private final Map<Integer, ProgressDisplay> running = new HashMap<>();
  private final Timer timer = new Timer("icspark progress", true);

  private ProgressListener() {}

  /** Shows the progress of any stage that computes this RDD. */
  public static void watch(SparkSession session, RDD<?> tuples, StageProgress.Work work) {
    if (Settings.isOn(session, "spark.icspark.progress.enabled", true)) {
      of(session.sparkContext()).add(tuples, new Watched(session, work));
    }
  }

  private static synchronized ProgressListener of(SparkContext context) {
    return LISTENERS.computeIfAbsent(
        context,
        unused -> {
          ProgressListener listener = new ProgressListener();
          context.addSparkListener(listener);
          listener.timer.schedule(
              new TimerTask() {
                @Override
                public void run() {
                  listener.show();
                }
              },
              TICK_MILLIS,
              TICK_MILLIS);
          return listener;
        });
  }

  private synchronized void add(RDD<?> tuples, Watched what) {
    watched.put(tuples, what);
  }

  private synchronized void show() {
    running.values().forEach(ProgressDisplay::show);
  }

  @Override
  public synchronized void onStageSubmitted(SparkListenerStageSubmitted event) {
    int stage = event.stageInfo().stageId();
    Set<Integer> rdds =
        Scala.<RDDInfo>list(SparkMethod.STAGE_RDDS.call(event.stageInfo())).stream()
            .map(RDDInfo::id)
            .collect(Collectors.toSet());
    watched.forEach(
        (rdd, what) -> {
          if (rdds.contains(rdd.id())) {
            // A stage that is run again has only the tasks whose output was lost.
            double share =
                what.work.share()
                    * Math.min(1, (double) event.stageInfo().numTasks() / rdd.getNumPartitions());
            running.put(
                stage,
                new ProgressDisplay(
                    what.session,
                    stage,
                    new StageProgress(
                        new StageProgress.Work(what.work.name(), what.work.tuples(), share),
                        event.stageInfo().numTasks())));
          }
        });
  }

  @Override
  public synchronized void onStageCompleted(SparkListenerStageCompleted event) {
    Optional.ofNullable(running.remove(event.stageInfo().stageId()))
        .ifPresent(ProgressDisplay::close);
  }

  @Override
  public synchronized void onTaskStart(SparkListenerTaskStart event) {
    progress(event.stageId())
        .ifPresent(stage -> stage.start(event.taskInfo().taskId(), event.taskInfo().launchTime()));
  }

  @Override
  public synchronized void onTaskEnd(SparkListenerTaskEnd event) {
    TaskInfo task = event.taskInfo();
    progress(event.stageId())
        .ifPresent(
            stage ->
                stage.end(
                    task.taskId(),
                    task.index(),
                    task.successful(),
                    AccumulatorNames.amount(
                        SparkMethod.TASK_ACCUMULABLES.call(task), AccumulatorNames.TUPLES_COMPUTED),
                    task.finishTime()));
  }

  /**
   * Heartbeats tell how far the running tasks are. Each has the task, its stage, that stage's
   * attempt and the accumulators.
   */
  @Override
  public synchronized void onExecutorMetricsUpdate(SparkListenerExecutorMetricsUpdate event) {
    for (Tuple4<Long, Integer, ?, ?> task :
        Scala.<Tuple4<Long, Integer, ?, ?>>list(SparkMethod.HEARTBEAT_UPDATES.call(event))) {
      progress(task._2())
          .ifPresent(
              stage ->
                  stage.count(
                      task._1(),
                      AccumulatorNames.amount(task._4(), AccumulatorNames.TUPLES_COMPUTED),
                      System.currentTimeMillis()));
    }
  }

  @Override
  public synchronized void onApplicationEnd(SparkListenerApplicationEnd event) {
    timer.cancel();
    watched.clear();
    running.clear();
  }

  private Optional<StageProgress> progress(int stage) {
    return Optional.ofNullable(running.get(stage)).map(display -> display.progress);
  }
}
