package io.icspark.internal.progress;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/** How far one stage is, from its tasks' counts of tuples. Times are in milliseconds. */
public final class StageProgress {
  private static final int BAR = 24;

  /**
   * What a stage is to do.
   *
   * @param tuples at least those that its tasks would count, if there were no checkpoint
   * @param share the share of them that a checkpoint leaves
   */
  public record Work(String name, double tuples, double share) {}

  /** A running task's count, which a heartbeat may have brought some time ago. */
  private record Count(long startedAt, long tuples, long countedAt) {
    long millis() {
      return countedAt - startedAt;
    }
  }

  private final Work work;
  private final int tasks;
  private final Map<Long, Count> running = new HashMap<>();
  private final Set<Integer> finished = new HashSet<>();
  private double tuplesFinished;
  private double millisFinished;
  private long startedAt = Long.MAX_VALUE;

  public StageProgress(Work work, int tasks) {
    this.work = work;
    this.tasks = tasks;
  }

  public void start(long task, long now) {
    startedAt = Math.min(startedAt, now);
    running.put(task, new Count(now, 0, now));
  }

  public void count(long task, long tuples, long now) {
    running.computeIfPresent(task, (unused, old) -> new Count(old.startedAt, tuples, now));
  }

  public void end(long task, int index, boolean succeeded, long tuples, long now) {
    Count count = running.remove(task);
    if (succeeded && finished.add(index)) {
      tuplesFinished += (double) tuples;
      millisFinished += count == null ? 0 : (double) (now - count.startedAt);
    }
  }

  Set<Long> runningTasks() {
    return Set.copyOf(running.keySet());
  }

  long elapsed(long now) {
    return Math.max(0, now - startedAt);
  }

  /** The stage's name, the share done and the time left. Python reads this form too. */
  public String line(long now) {
    double done = doneNow(now);
    long left = Math.round((double) elapsed(now) / 1000 * (1 - done) / done);
    return String.format(Locale.ROOT, "icspark %s: %d%%, ", work.name, percent(now))
        + (done == 0
            ? "starting"
            : String.format(
                Locale.ROOT, "%d:%02d:%02d left", left / 3600, left / 60 % 60, left % 60));
  }

  String bar(long now) {
    return "["
        + "#".repeat(percent(now) * BAR / 100)
        + " ".repeat(BAR - percent(now) * BAR / 100)
        + "] ";
  }

  private int percent(long now) {
    return (int) (100 * (1 - work.share + work.share * doneNow(now)));
  }

  /**
   * Of what this run has to do. A selection may keep tasks from counting every tuple, and then the
   * finished tasks tell more.
   */
  private double doneNow(long now) {
    // Since its last report, or its start, a running task is taken to have kept the pace of them
    // all.
    double reported =
        tuplesFinished
            + running.values().stream().mapToDouble(count -> (double) count.tuples).sum();
    double pace =
        reported
            / Math.max(
                1,
                millisFinished
                    + running.values().stream()
                        .mapToDouble(count -> (double) count.millis())
                        .sum());
    double counted =
        (reported
                + pace
                    * running.values().stream()
                        .mapToDouble(count -> (double) (now - count.countedAt))
                        .sum())
            / Math.max(1, work.tuples * work.share);
    return Math.min(
        0.999,
        Math.max(counted, 1 - (1 - (double) finished.size() / tasks) / Math.max(work.share, 1e-9)));
  }
}
