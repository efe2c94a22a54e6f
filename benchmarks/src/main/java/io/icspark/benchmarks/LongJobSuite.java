package io.icspark.benchmarks;

import io.icspark.Metric;
import io.icspark.Scores;
import io.icspark.Tuples;
import io.icspark.cluster.LocalCluster;
import io.icspark.cluster.Traffic;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.io.FileUtils;
import org.apache.spark.SparkEnv;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;

/**
 * What short tasks and a checkpoint cost, on seven executors with Spark's default scheduling. The
 * score sleeps, so that the executors can share two cores as if each had its own.
 */
final class LongJobSuite {
  private static final int EXECUTORS = 7;
  private static final int ROWS = 1400;
  private static final String DURATION = "spark.icspark.taskDuration";

  /** One pair in so many sleeps for ten milliseconds. */
  private static final int PAIRS_PER_SLEEP = 40;

  private final SparkSession spark;
  private final Dataset<Row> table;
  private final Table times =
      new Table(
          "Job",
          "Tasks a core",
          "Seconds",
          "Over the ideal",
          "Most rows received, over the share",
          "Time left at a tenth, estimated over true");

  private LongJobSuite(SparkSession spark) {
    this.spark = spark;
    table = Inputs.cached(spark, DataSets.glove(ROWS));
  }

  static void run() throws IOException {
    try (SparkSession spark =
        LocalCluster.start(
            EXECUTORS,
            1,
            "spark.executor.extraJavaOptions",
            "-XX:+UseSerialGC --add-modules=jdk.incubator.vector")) {
      LongJobSuite suite = new LongJobSuite(spark);
      suite.shuffled();
      Path folder = Files.createTempDirectory(Path.of("benchmarks/target"), "checkpoint");
      spark.conf().set(DURATION, "1s");
      Tuples.pairs(suite.table, "id")
          .score(pair -> 1)
          .checkpoint(folder + "/warm-up")
          .nearest(10)
          .count();
      double ideal = suite.time("One task a core", "1h", false, null, 0);
      suite.time("Short tasks", "1700ms", false, null, ideal);
      suite.time("Short tasks and a checkpoint", "1700ms", false, folder + "/timed", ideal);
      suite.time(
          "Short tasks, one executor at a third of the speed",
          "1700ms",
          true,
          null,
          ideal * EXECUTORS / (EXECUTORS - 2.0 / 3));
      FileUtils.deleteDirectory(folder.toFile());
    }
  }

  private double time(
      String title, String duration, boolean uneven, @Nullable String checkpoint, double ideal) {
    spark.conf().set(DURATION, duration);
    Tuples<Row> pairs = Tuples.pairs(table, "id");
    Scores scores =
        pairs.score(
            pair -> {
              long sum = pair.get(0).getLong(0) + pair.get(1).getLong(0);
              if (sum % PAIRS_PER_SLEEP == 0) {
                Thread.sleep(uneven && SparkEnv.get().executorId().equals("0") ? 30 : 10);
              }
              return (double) (sum % 1009);
            });
    long start = System.nanoTime();
    CompletableFuture<Traffic> job =
        CompletableFuture.supplyAsync(
            () ->
                Traffic.of(
                    spark,
                    (checkpoint == null ? scores : scores.checkpoint(checkpoint)).nearest(10)
                        ::count));
    Pattern pastATenth = Pattern.compile(".*: \\d\\d%, 0:(\\d\\d):(\\d\\d) left");
    Matcher[] line = new Matcher[1];
    LocalCluster.await(
        "a tenth",
        () -> {
          line[0] = pastATenth.matcher(spark.conf().get("spark.icspark.progress.current", ""));
          return line[0].matches();
        });
    long atATenth = System.nanoTime();
    Traffic traffic = job.join();
    long end = System.nanoTime();
    double seconds = (double) (end - start) / 1e9;
    double estimate =
        60 * Double.parseDouble(line[0].group(1)) + Double.parseDouble(line[0].group(2));
    times.add(
        title,
        traffic.computingTasks / EXECUTORS,
        seconds,
        ideal == 0 ? 1 : seconds / ideal,
        (double) Traffic.most(traffic.receivedRows) / (double) pairs.cost().maxRowsPerWorker(),
        estimate / ((double) (end - atATenth) / 1e9));
    return seconds;
  }

  private void shuffled() {
    Table bytes =
        new Table(
            "10 nearest, GloVe 100,000 × 100",
            "Tasks a core",
            "MB shuffled",
            "Of which neighbours");
    Dataset<Row> words = Inputs.cached(spark, DataSets.glove(100_000));
    double rows =
        (double) Traffic.of(spark, Tuples.pairs(words, "id")::cost).shuffleBytesWritten / 1e6;
    for (String duration : List.of("1h", "2s")) {
      spark.conf().set(DURATION, duration);
      Traffic traffic =
          Traffic.of(
              spark, Tuples.pairs(words, "id").score("v", Metric.cosine()).nearest(10)::count);
      bytes.add(
          "`taskDuration` " + duration,
          traffic.computingTasks / EXECUTORS,
          (double) traffic.shuffleBytesWritten / 1e6,
          (double) traffic.shuffleBytesWritten / 1e6 - rows);
    }
    words.unpersist();
  }
}
