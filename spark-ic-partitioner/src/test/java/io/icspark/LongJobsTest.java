package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.cluster.LocalCluster;
import io.icspark.internal.progress.StageProgress;
import io.icspark.testing.BruteForce;
import io.icspark.testing.LocalSpark;
import io.icspark.testing.Matrices;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;

/** Tasks of the wanted duration, progress, and plans that show the question. */
class LongJobsTest {
  private static final String CURRENT = "spark.icspark.progress.current";
  private static final AtomicBoolean RELEASED = new AtomicBoolean();

  private static int tasks(Dataset<Row> listed) {
    return listed.queryExecution().toRdd().getNumPartitions();
  }

  /** A call cannot take less than it sleeps, so the least number of tasks is certain. */
  @Test
  void slowFunctionsAreCutIntoShortTasks() {
    SparkSession session = SPARK.newSession();
    session.conf().set("spark.icspark.taskDuration", "10s");
    Tuples<Long> pairs = Tuples.pairs(session.range(1000), "id");
    assertThat(
            tasks(
                pairs
                    .score(
                        t -> {
                          Thread.sleep(2);
                          return 1;
                        })
                    .toDF()))
        .isGreaterThanOrEqualTo(499_500 * 2 / 10_000);
    assertThat(
            tasks(
                pairs
                    .sample(0.5, 1)
                    .score(
                        t -> {
                          Thread.sleep(2);
                          return 1;
                        })
                    .toDF()))
        .isGreaterThanOrEqualTo(499_500 / 10_000);
    assertThat(tasks(Tuples.pairs(SPARK.range(1000), "id").score(t -> 1).toDF())).isLessThan(20);
    session.conf().set("spark.icspark.taskDuration", "2");
    assertThatThrownBy(() -> pairs.score(t -> 1).sum()).hasMessageContaining("90s or 2min");
  }

  @Test
  void aTrialLeavesNoTraceInNeighbours() {
    SparkSession session = SPARK.newSession();
    session.conf().set("spark.icspark.taskDuration", "1ms");
    double[][] vectors = BruteForce.gaussian(1, 700, 20);
    Matrices.assertNearest(
        Tuples.pairs(LocalSpark.vectors(session, vectors), "id")
            .score("v", Metric.cosine())
            .nearest(3),
        "cosine",
        vectors,
        vectors,
        3);
  }

  @Test
  void aRunningJobShowsItsShareInASettingAndInTheUi() {
    SparkSession session = SPARK.newSession();
    CompletableFuture<Double> sum =
        CompletableFuture.supplyAsync(
            () ->
                Tuples.pairs(session.range(40), "id")
                    .where("a.id < b.id")
                    .score(
                        t -> {
                          while (t.get(0) + t.get(1) == 45 && !RELEASED.get()) {
                            Thread.sleep(10);
                          }
                          return 1;
                        })
                    .sum());
    try {
      LocalCluster.await(
          "a line of progress",
          () -> session.conf().get(CURRENT, "").matches("icspark sum: [1-9][0-9]?%, 0:..:.. left"));
      LocalCluster.await(
          "the job's description",
          () ->
              IntStream.of(SPARK.sparkContext().statusTracker().getActiveJobIds())
                  .anyMatch(
                      job ->
                          SPARK
                              .sparkContext()
                              .statusStore()
                              .job(job)
                              .description()
                              .toString()
                              .matches(".*sum the scores – icspark sum: .* left.*")));
    } finally {
      RELEASED.set(true);
    }
    assertThat(sum.join()).isEqualTo(780);
    LocalCluster.await("the line to go", () -> session.conf().get(CURRENT, "").isEmpty());
  }

  @Test
  void theTimeLeftAllowsForOldHeartbeatsRetriesAndACheckpoint() {
    StageProgress stage = new StageProgress(new StageProgress.Work("top", 2000, 0.5), 4);
    stage.start(0, 0);
    stage.start(1, 0);
    assertThat(stage.line(5000)).isEqualTo("icspark top: 50%, starting");
    stage.count(0, 25, 5000);
    assertThat(stage.line(10_000)).isEqualTo("icspark top: 55%, 0:01:30 left");
    stage.end(0, 0, false, 50, 10_000);
    stage.end(1, 1, true, 250, 50_000);
    stage.end(2, 1, true, 250, 50_000);
    assertThat(stage.line(50_000)).isEqualTo("icspark top: 62%, 0:02:30 left");
  }

  @Test
  void plansAndObjectsShowTheQuestion() {
    Tuples<Row> pairs =
        Tuples.pairs(SPARK.range(9).selectExpr("id", "array(id) v", "id % 2 y"), "id")
            .within("y")
            .sample(0.5, 7)
            .where("a.id + b.id > 3");
    Scores scores = pairs.score("v", Metric.rbf(2)).between(0.5, 1);
    String tuples = "pairs; within y; sample 0.5 with the seed 7; where a.id + b.id > 3";
    String question = tuples + "; score rbf(2.0) of v; between 0.5 and 1.0";
    assertThat(pairs.toString()).contains(tuples);
    assertThat(scores.toString()).contains(question);
    assertThat(scores.nearest(4).queryExecution().executedPlan().toString())
        .contains("nearest(4) of " + question);
    assertThat(pairs.toDF().queryExecution().executedPlan().toString()).contains(tuples);
  }
}
