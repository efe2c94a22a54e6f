package io.icspark;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.testing.BruteForce;
import io.icspark.testing.LocalSpark;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF2;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.util.TaskCompletionListener;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A task that fails once and runs again leaves no trace in a result. */
class RetriesTest {
  private static final int ROWS = 500;
  private static final double[][] POINTS = BruteForce.gaussian(4, ROWS, 2);
  private static final AtomicInteger FAILURES = new AtomicInteger();
  private static final Map<Long, Integer> CALLS_BY_TASK = new ConcurrentHashMap<>();

  /** Each task's first attempt scores a little too well, and fails after some blocks. */
  private static double flaky(List<Row> pair) {
    TaskContext task = TaskContext.get();
    double distance = distance(pair);
    if (task.attemptNumber() == 0
        && CALLS_BY_TASK.merge(task.taskAttemptId(), 1, Integer::sum) == 12_000) {
      FAILURES.incrementAndGet();
      throw new IllegalStateException("on purpose");
    }
    return task.attemptNumber() == 0 ? distance * (1 - 1e-7) : distance;
  }

  private static double distance(List<Row> pair) {
    return BruteForce.score(
        "euclidean", POINTS[(int) pair.get(0).getLong(0)], POINTS[(int) pair.get(1).getLong(0)]);
  }

  /** Admits every pair, but each task's first attempt fails once it has done all its work. */
  private static boolean flakyCondition() {
    TaskContext task = TaskContext.get();
    if (task.attemptNumber() == 0 && CALLS_BY_TASK.putIfAbsent(task.taskAttemptId(), 1) == null) {
      task.addTaskCompletionListener(
          (TaskCompletionListener)
              unused -> {
                FAILURES.incrementAndGet();
                throw new IllegalStateException("on purpose");
              });
    }
    return true;
  }

  /** The first attempt leaves its merits on the executor, and the second finds them again. */
  @Test
  void aRetriedSearchCountsNoPartnerTwice() {
    double[][] values = BruteForce.gaussian(5, 900, 40);
    SparkSession spark = LocalSpark.cramped("256k");
    spark
        .udf()
        .register(
            "flaky", (UDF2<Long, Long, Boolean>) (a, b) -> flakyCondition(), DataTypes.BooleanType);
    FAILURES.set(0);
    List<Row> found =
        Tuples.pairs(LocalSpark.vectors(spark, values), "id")
            .where("flaky(a.id, b.id)")
            .score("v", "cosine")
            .nearest(8)
            .orderBy("id", "rank")
            .collectAsList();
    assertThat(FAILURES).hasPositiveValue();
    assertThat(found.stream().map(row -> (int) row.getLong(1)).toList())
        .isEqualTo(
            IntStream.range(0, values.length)
                .mapToObj(row -> BruteForce.nearest("cosine", values[row], values, row, 8))
                .flatMap(List::stream)
                .toList());
  }

  private static Tuples<Row> pairs() {
    // The condition keeps the symmetry check, which forgives errors, from taking the failure.
    return Tuples.pairs(LocalSpark.vectors(LocalSpark.cramped("64k"), POINTS), "id")
        .where("a.id < b.id");
  }

  @ParameterizedTest
  @ValueSource(strings = {"nearest", "top", "clusters", "updateNearest"})
  void aRetriedResultIsWhole(String name) {
    Function<Scores, Dataset<Row>> result =
        scores ->
            switch (name) {
              case "nearest" -> scores.nearest(3);
              case "top" -> scores.top(200);
              case "clusters" -> scores.between(0, 0.15).clusters(3);
              default -> {
                Dataset<Row> half =
                    pairs()
                        .score(RetriesTest::distance)
                        .lowerIsBetter()
                        .nearest(3)
                        .where("id % 2 = 0");
                yield scores.updateNearest(half, 3);
              }
            };
    FAILURES.set(0);
    List<Row> retried =
        result
            .apply(pairs().score(RetriesTest::flaky).lowerIsBetter())
            .drop("score")
            .collectAsList();
    assertThat(FAILURES).hasPositiveValue();
    assertThat(new HashSet<>(retried))
        .hasSameSizeAs(retried)
        .isEqualTo(
            new HashSet<>(
                result
                    .apply(pairs().score(RetriesTest::distance).lowerIsBetter())
                    .drop("score")
                    .collectAsList()));
  }
}
