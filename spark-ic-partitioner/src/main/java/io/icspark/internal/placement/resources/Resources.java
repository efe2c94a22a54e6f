package io.icspark.internal.placement.resources;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.compat.Executors;
import java.util.concurrent.locks.LockSupport;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext;
import org.apache.spark.network.util.JavaUtils;
import org.apache.spark.sql.SparkSession;

/**
 * What the cluster offers at one moment.
 *
 * @param executors those that are running, or that static allocation has asked for; at least one
 * @param maxExecutors the most that dynamic allocation may reach; otherwise the same as executors
 * @param cores the tasks that one executor runs at once
 * @param heapBytes one executor's heap
 * @param taskBytes the heap that a task may fill with decoded rows and reduction state
 */
public record Resources(
    boolean local, int executors, int maxExecutors, int cores, long heapBytes, long taskBytes) {
  private static final String TASK_MEMORY = "spark.icspark.taskMemory";
  private static final long MAX_TASK_BYTES = 1 << 30;

  /** Tasks reserve their blocks from Spark, which can always free 30% of the heap for that. */
  private static final int HEAP_PARTS = 4;

  /** Executors that were launched together register within this time of each other. */
  private static final long REGISTRATION_GAP_MILLIS = 5000;

  public static Resources of(SparkSession session) {
    SparkContext context = session.sparkContext();
    if (context.isLocal()) {
      return of(
          session, true, 1, 1, Executors.taskSlots(context), Runtime.getRuntime().maxMemory());
    }
    SparkConf conf = context.getConf();
    int live = Math.max(1, Executors.live(context).size());
    int cores =
        conf.contains("spark.executor.cores")
            ? (int) (conf.getInt("spark.executor.cores", 1) / conf.getDouble("spark.task.cpus", 1))
            : Executors.taskSlots(context) / live;
    long heap = (long) context.executorMemory() << 20;
    if (isDynamic(conf)) {
      int ceiling = conf.getInt("spark.dynamicAllocation.maxExecutors", Integer.MAX_VALUE);
      return of(session, false, live, Math.max(live, ceiling), cores, heap);
    }
    int executors = Math.max(live, requestedExecutors(context));
    return of(session, false, executors, executors, cores, heap);
  }

  private static Resources of(
      SparkSession session, boolean local, int executors, int maxExecutors, int cores, long heap) {
    String configured = session.conf().get(TASK_MEMORY, "");
    require(
        configured.matches("(?i)([1-9][0-9]{0,9}[kmg]?b?)?"),
        "%s must be a size such as 64m, but is '%s'",
        TASK_MEMORY,
        configured);
    int slots = Math.max(1, cores);
    long taskBytes =
        configured.isEmpty()
            ? Math.min(MAX_TASK_BYTES, heap / slots / HEAP_PARTS)
            : JavaUtils.byteStringAsBytes(configured);
    return new Resources(local, executors, maxExecutors, slots, heap, taskBytes);
  }

  /**
   * The same, once executors have stopped registering. A standalone cluster starts jobs as soon as
   * it has one executor, and does not tell the driver how many will follow.
   */
  public static Resources afterStartUp(SparkSession session) {
    SparkContext context = session.sparkContext();
    SparkConf conf = context.getConf();
    long deadline =
        System.currentTimeMillis()
            + conf.getTimeAsMs("spark.scheduler.maxRegisteredResourcesWaitingTime", "30s");
    while (!context.isLocal()
        && !isDynamic(conf)
        && !hasAllExecutors(context)
        && System.currentTimeMillis()
            < Math.min(deadline, Executors.lastRegistration(context) + REGISTRATION_GAP_MILLIS)) {
      LockSupport.parkNanos(100_000_000);
    }
    return of(session);
  }

  public boolean canGrow() {
    return maxExecutors > executors;
  }

  private static boolean hasAllExecutors(SparkContext context) {
    int requested = requestedExecutors(context);
    return requested > 0 && Executors.live(context).size() >= requested;
  }

  /** Zero if unknown. A standalone master ignores the setting. */
  private static int requestedExecutors(SparkContext context) {
    return context.master().matches("spark://.*|local-cluster.*")
        ? 0
        : context.getConf().getInt("spark.executor.instances", 0);
  }

  private static boolean isDynamic(SparkConf conf) {
    return conf.getBoolean("spark.dynamicAllocation.enabled", false);
  }
}
