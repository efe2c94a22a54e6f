package io.icspark.benchmarks;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.SparkSession;

/** Short jobs in a JVM that has only just started, where fixed costs are most of the time. */
public final class ColdStartSuite {
  private static final int ROWS = 2500;
  private static final int RUNS = 3;

  private ColdStartSuite() {}

  static void run() throws IOException {
    Table table = new Table("Job", "Query of the session", "Stock Spark, s", "Ours, s", "Ratio");
    List<Measurement> stock = inNewSession(false);
    List<Measurement> ours = inNewSession(true);
    for (int run = 0; run < RUNS; run++) {
      stock.get(run).answer().requireSameAs(ours.get(run).answer(), "NEAREST BY");
      double theirs = stock.get(run).seconds();
      table.add(
          "`NEAREST BY`, GloVe " + ROWS + " × 100",
          run + 1,
          theirs,
          ours.get(run).seconds(),
          theirs / ours.get(run).seconds());
    }
  }

  private static List<Measurement> inNewSession(boolean rewritten) throws IOException {
    try (JobProcess session =
        new JobProcess(
            Platform.javaCommand(System.getProperty("java.class.path"), ColdStartSuite.class))) {
      return Stream.generate(session.contender("", rewritten).run()).limit(RUNS).toList();
    }
  }

  /** The child process. A request says whether the join is to be rewritten. */
  public static void main(String[] arguments) throws IOException {
    var requests = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    try (SparkSession spark = Platform.localSpark()) {
      Inputs.cached(spark, DataSets.glove(ROWS)).createOrReplaceTempView("words");
      System.out.println(Platform.describe(spark));
      for (String line = requests.readLine(); line != null; line = requests.readLine()) {
        spark.conf().set("spark.icspark.nearestBy.enabled", line);
        System.out.println(
            Measurement.of(() -> Answer.of(spark.sql(NearestJobs.NEAREST_BY), "score")).format());
      }
    }
  }
}
