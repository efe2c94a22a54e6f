package io.icspark.benchmarks;

import io.icspark.Scores;
import io.icspark.Tuples;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.SparkSession;

/**
 * How the time of a search grows with the table, in Spark's default heap of 1 GB and with its
 * default settings.
 */
public final class SmallHeapSuite {
  private static final int COPIES = 10;
  private static final int KILOMETRES = 10;

  private SmallHeapSuite() {}

  static void run() throws IOException {
    Table table = new Table("Job", "199,568 places, s", "Ten times as many, s", "Growth");
    List<String> command =
        new ArrayList<>(
            Platform.javaCommand(System.getProperty("java.class.path"), SmallHeapSuite.class));
    command.removeIf(option -> option.matches("-Xm[sx].*|-XX:\\+UseParallelGC"));
    command.add(1, "-Xmx1g");
    try (JobProcess session = new JobProcess(command)) {
      for (String job : List.of("nearest", "clusters")) {
        double few = Race.run(job, List.of(session.contender("", job, 1)), 8, 0).bestSeconds(0);
        double many =
            Race.run(job, List.of(session.contender("", job, COPIES)), Options.runs(2), 0)
                .bestSeconds(0);
        table.add(
            job.equals("nearest") ? "`nearest(5)`" : "`clusters(5)` within " + KILOMETRES + " km",
            few,
            many,
            many / few);
      }
    }
  }

  /** The child process. A request is a job and the copies of each city. */
  public static void main(String[] arguments) throws IOException {
    var requests = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    try (SparkSession spark =
        SparkSession.builder()
            .master("local[2]")
            .config("spark.ui.enabled", "false")
            .getOrCreate()) {
      for (int copies : List.of(1, COPIES)) {
        // Each copy of the Earth is turned further about its axis.
        Inputs.cached(spark, DataSets.places(DataSets.CITIES))
            .selectExpr("*", "explode(sequence(0, " + (copies - 1) + ")) AS copy")
            .selectExpr(
                "id * " + COPIES + " + copy AS id",
                "array(v[0], float(pmod(v[1] + 180 + copy * 360 / "
                    + COPIES
                    + ", 360) - 180)) AS v")
            .write()
            .mode("overwrite")
            .parquet(file(Integer.toString(copies)));
        spark.catalog().clearCache();
      }
      System.out.println(Platform.describe(spark));
      for (String line = requests.readLine(); line != null; line = requests.readLine()) {
        String[] words = line.split("\t", -1);
        Scores scores =
            Tuples.pairs(spark.read().parquet(file(words[1])), "id").score("v", "haversine");
        System.out.println(
            Measurement.of(
                    () ->
                        words[0].equals("nearest")
                            ? Answer.of(scores.nearest(5), "score")
                            : Answer.of(scores.between(0, KILOMETRES).clusters(5), "cluster"))
                .format());
      }
    }
  }

  private static String file(String copies) {
    return "benchmarks/target/places-" + copies;
  }
}
