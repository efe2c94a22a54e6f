package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.cluster.LocalCluster;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Each job's tasks would run for minutes, without giving out a row at which Spark could stop them.
 */
class CancellationTest {
  private static final AtomicInteger CHEAP_CALLS = new AtomicInteger();
  private static final AtomicInteger CALLS = new AtomicInteger();
  private static final AtomicInteger CALLS_AFTER_CANCEL = new AtomicInteger();

  @Test
  void stopsInsideAKernel() {
    Dataset<Row> rows = SPARK.range(600_000).selectExpr("id", "array(id, id % 7, id % 11) as v");
    cancel(
        Tuples.pairs(rows, "id").score("v", Metric.manhattan()).logSumExp(-1), "Softmax$Sums.add");
  }

  @Test
  @Tag("release")
  void stopsInsideAThresholdSearch() {
    cancel(unpruned().atMost(0), "Search.visit");
  }

  @Test
  @Tag("release")
  void stopsInsideASearchForNeighbors() {
    cancel(unpruned().nearest(1), "Search.visit");
  }

  @Test
  void stopsInsideATileOfTuples() {
    cancel(
        Tuples.triples(SPARK.range(20_000), "id").toDF().where("a.id + b.id + c.id < 0"),
        "doAggregateWithoutKey");
  }

  @Test
  void stopsInsideACheapFunctionsLoop() {
    Scores cheap =
        Tuples.triples(SPARK.range(20_000), "id")
            .score(tuple -> CHEAP_CALLS.incrementAndGet() > 0 ? 0 : -1);
    cancel(cheap.atLeast(1), () -> CHEAP_CALLS.get() > 100_000);
  }

  @Test
  void aSlowFunctionOnlyFinishesItsCall() {
    Scores slow = Tuples.pairs(SPARK.range(2000), "id").score(tuple -> takeAWhile());

    cancel(slow.atLeast(1), "takeAWhileLater");

    assertThat(CALLS_AFTER_CANCEL.get())
        .isLessThanOrEqualTo(SPARK.sparkContext().defaultParallelism());
  }

  /** With pruning, a search among these points would end by itself within seconds. */
  private static Scores unpruned() {
    SparkSession session = SPARK.newSession();
    session.conf().set("spark.icspark.pruning.enabled", false);
    Dataset<Row> rows =
        session.range(3_000_000).selectExpr("id", "array(id, id % 7, id % 11) as v");
    return Tuples.pairs(rows, "id").score("v", Metric.manhattan());
  }

  private static double takeAWhile() throws InterruptedException {
    if (CALLS.incrementAndGet() < 200) {
      Thread.sleep(1);
    } else {
      takeAWhileLater();
    }
    if (TaskContext.get().isInterrupted()) {
      CALLS_AFTER_CANCEL.incrementAndGet();
    }
    return 0;
  }

  /** By now a task would be making its calls in batches, if slow calls were batched. */
  private static void takeAWhileLater() throws InterruptedException {
    Thread.sleep(50);
  }

  private static void cancel(Dataset<Row> result, String loop) {
    cancel(result, () -> isRunning(loop));
  }

  private static void cancel(Dataset<Row> result, BooleanSupplier inLoop) {
    CompletableFuture<Long> job = CompletableFuture.supplyAsync(result::count);
    try {
      LocalCluster.await("the loop to run", inLoop);
    } finally {
      // Otherwise a failure here would leave the later tests no core.
      SPARK.sparkContext().cancelAllJobs();
    }
    LocalCluster.await(
        "the cores to be free", () -> !isRunning("org.apache.spark.scheduler.Task.run"));

    assertThatThrownBy(job::join).hasMessageContaining("cancel");
  }

  private static boolean isRunning(String code) {
    return Thread.getAllStackTraces().values().stream()
        .flatMap(Arrays::stream)
        .anyMatch(frame -> frame.toString().contains(code));
  }
}
