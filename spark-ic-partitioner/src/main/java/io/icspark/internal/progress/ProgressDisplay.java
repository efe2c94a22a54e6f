package io.icspark.internal.progress;

import io.icspark.internal.compat.JobDescription;
import io.icspark.internal.exec.TaskProgress;
import org.apache.spark.sql.SparkSession;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Shows one stage's progress in the log, in the Spark UI, on a terminal, and in a setting that a
 * Python client reads.
 */
public final class ProgressDisplay {
  /** Holds the line while a long stage runs. */
  public static final String CURRENT = "spark.icspark.progress.current";

  private static final Logger LOG = LoggerFactory.getLogger(ProgressDisplay.class);
  private static final long QUIET_MILLIS = 2000;
  private static final long LOG_EVERY_MILLIS = 15_000;
  private static final int LINE = 79;

  /** Java 17 cannot tell whether standard error alone is a terminal, so our launcher says. */
  private static final boolean TERMINAL =
      Boolean.getBoolean("icspark.terminal") || (Runtime.version().feature() < 22 && hasConsole());

  final StageProgress progress;
  private final SparkSession session;
  private final JobDescription description;
  private boolean shown;
  private long loggedAt;

  ProgressDisplay(SparkSession session, int stage, StageProgress progress) {
    this.session = session;
    this.progress = progress;
    description = new JobDescription(session.sparkContext(), stage);
  }

  /** From Java 22 on there may be a console without a terminal. */
  @SuppressWarnings("SystemConsoleNull")
  private static boolean hasConsole() {
    return System.console() != null;
  }

  void show() {
    long now = System.currentTimeMillis();
    if (progress.elapsed(now) < QUIET_MILLIS) {
      return;
    }
    progress
        .runningTasks()
        .forEach(
            task ->
                TaskProgress.ofRunning(task)
                    .ifPresent(tuples -> progress.count(task, tuples, now)));
    String line = progress.line(now);
    shown = true;
    session.conf().set(CURRENT, line);
    description.append(line);
    draw(progress.bar(now) + line);
    if (now - loggedAt >= LOG_EVERY_MILLIS) {
      loggedAt = now;
      LOG.info(line);
    }
  }

  void close() {
    if (shown) {
      session.conf().unset(CURRENT);
      description.append(null);
      draw("");
    }
  }

  private static void draw(String line) {
    if (TERMINAL) {
      System.err.print("\r" + line + " ".repeat(Math.max(0, LINE - line.length())) + "\r");
    }
  }
}
