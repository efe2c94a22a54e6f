package io.icspark.internal.placement.resources;

import io.icspark.internal.design.Planner;
import java.util.Locale;

/**
 * Chooses the numbers of workers and tasks from the work and the cluster. Times here are rough
 * estimates for one core, and no answer depends on them.
 */
public record Parallelism(Resources resources) {
  /**
   * So many executors are used however small the job is, since their tasks cost next to nothing.
   */
  private static final int ALWAYS_USED = 32;

  /** Beyond those, a running executor is used if each of its cores gets this much work. */
  private static final double SECONDS_TO_USE = 0.1;

  /** Dynamic allocation is asked for an executor if each of its cores gets this much. */
  private static final double SECONDS_TO_ADD = 5;

  /**
   * For the user's code, whose cost is unknown: the time assumed, and the least executors to ask
   * for.
   */
  private static final double GUESSED_SECONDS_PER_TUPLE = 1e-6;

  private static final int GUESSED_EXECUTORS = 8;

  /** Enough to even out slow tasks. More would only repeat the decoding and the merging. */
  private static final int MAX_TASKS_PER_CORE = 3;

  /** From experiment: a shorter task is mostly overhead. */
  private static final double MIN_TASK_SECONDS = 0.2;

  /** A core with less work than this, or than ten times its fetching, gets it as one task. */
  private static final double SECONDS_TO_REBALANCE = 10;

  private static final double NETWORK_BYTES_PER_SECOND = 1e8;

  /** A share this small costs nothing to fetch twice. */
  private static final double NEGLIGIBLE_BYTES = 1e5;

  /** A number of workers, and why it was chosen. */
  public record Workers(int count, String reason) {
    @Override
    public String toString() {
      return count + ", " + reason;
    }
  }

  /**
   * How many workers get tasks, the tasks of each, the executors that it is to have, and the cores
   * of all of them.
   */
  public record Tasks(int workers, int perWorker, int executorsPerWorker, int cores) {
    public int total() {
      return workers * perWorker;
    }

    /** The same, with at least so many tasks for all the workers together. */
    public Tasks atLeast(int tasks) {
      int wanted = ceil((double) tasks / workers);
      return wanted <= perWorker
          ? this
          : new Tasks(workers, fillingWaves(wanted, workers, cores), executorsPerWorker, cores);
    }
  }

  /**
   * One placement serves every score, so this goes by the fastest: the SIMD kernel on whole rows.
   */
  public Workers workers(double tuples, double bytesPerRow) {
    if (resources.local()) {
      return new Workers(1, "since local mode has one JVM");
    }
    double seconds = tuples * (1e-9 + 1e-11 * bytesPerRow);
    int count = Math.min(Planner.MAX_WORKERS, executorsFor(seconds));
    String work = String.format(Locale.ROOT, "at least %,.1f core-seconds of work", seconds);
    if (count > resources.executors()) {
      return new Workers(count, "which dynamic allocation is asked to provide for " + work);
    }
    return new Workers(
        count,
        count == resources.executors()
            ? "one for each executor"
            : "of " + resources.executors() + " executors, for " + work);
  }

  /** For that many tuples, on workers whose shares have that many rows and bytes. */
  public Tasks tasks(
      int workers, double tuples, long shareRows, double bytesPerRow, WorkProfile profile) {
    boolean guessed = Double.isNaN(profile.secondsPerTuple());
    double seconds = tuples * (guessed ? GUESSED_SECONDS_PER_TUPLE : profile.secondsPerTuple());
    int least = Math.max(workers, guessed ? Math.max(GUESSED_EXECUTORS, resources.executors()) : 1);
    int executors = Math.min(resources.maxExecutors(), Math.max(least, executorsFor(seconds)));
    int cores = executors * resources.cores();
    double secondsPerCore = seconds / cores;
    double shareBytes = (double) shareRows * bytesPerRow;
    boolean worthSplitting = guessed || secondsPerCore > MAX_TASKS_PER_CORE * MIN_TASK_SECONDS;
    boolean severalPerCore;
    if (profile.shuffledBytes() > bytesPerRow / 8) {
      // Each further task would shuffle its own partial result for every row that it touches.
      severalPerCore = false;
    } else if (resources.local()) {
      severalPerCore = worthSplitting;
    } else if (executors > resources.executors()) {
      // With one task a core, each new executor picks up exactly one worker's tasks.
      severalPerCore = guessed;
    } else {
      // Spark gives a waiting task to any idle executor, which must then fetch that task's rows.
      severalPerCore =
          secondsPerCore
                  > Math.max(SECONDS_TO_REBALANCE, 10 * shareBytes / NETWORK_BYTES_PER_SECOND)
              || (guessed && shareBytes < NEGLIGIBLE_BYTES);
    }
    int perWorker = ceil((double) (severalPerCore ? MAX_TASKS_PER_CORE : 1) * cores / workers);
    return new Tasks(
        workers,
        worthSplitting ? fillingWaves(perWorker, workers, cores) : perWorker,
        ceil((double) executors / workers),
        cores);
  }

  /** For one pass over the rows: a task for each core of the executors that are there. */
  public Tasks onePass(int workers, boolean everyExecutor) {
    int executors =
        everyExecutor
            ? resources.executors()
            : Math.min(resources.executors(), Math.max(ALWAYS_USED, workers));
    int cores = executors * resources.cores();
    return new Tasks(
        workers, ceil((double) cores / workers), ceil((double) executors / workers), cores);
  }

  private int executorsFor(double seconds) {
    double perExecutor = seconds / resources.cores();
    int used =
        Math.min(resources.executors(), Math.max(ALWAYS_USED, ceil(perExecutor / SECONDS_TO_USE)));
    int added = Math.min(Planner.MAX_WORKERS, ceil(perExecutor / SECONDS_TO_ADD));
    return Math.max(used, Math.min(resources.maxExecutors(), added));
  }

  /** Adds tasks until the last wave of them no longer leaves many cores idle. */
  private static int fillingWaves(int perWorker, int workers, int cores) {
    int count = perWorker;
    while ((double) count * workers < 0.9 * cores * ceil((double) count * workers / cores)) {
      count++;
    }
    return count;
  }

  private static int ceil(double value) {
    return (int) Math.ceil(value);
  }
}
