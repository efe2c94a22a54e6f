package io.icspark.benchmarks;

import io.icspark.Tuples;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.SparkContext;
import org.apache.spark.sql.SparkSession;

/**
 * The {@link JobProcess} that runs our side of the speed jobs. Each build of the library gets a JVM
 * like this to itself, so two builds differ in nothing but the jar.
 */
public final class SpeedJobServer {
  private SpeedJobServer() {}

  static String currentJar() {
    return SparkContext.jarOfClass(Tuples.class).get();
  }

  /** Starts a JVM with this one's options and class path, but the given jar of the library. */
  static JobProcess start(String jar) throws IOException {
    String classPath = System.getProperty("java.class.path");
    if (!classPath.contains(currentJar())) {
      throw new IllegalStateException("Cannot swap " + currentJar() + ": not on the class path");
    }
    return new JobProcess(
        Platform.javaCommand(classPath.replace(currentJar(), jar), SpeedJobServer.class));
  }

  /** A request is a job's name, its rows and the workers. */
  public static void main(String[] arguments) throws IOException {
    var requests = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    try (SparkSession spark = Platform.localSpark()) {
      System.out.println(Platform.describe(spark));
      Map<String, SpeedJob> latest = new HashMap<>();
      for (String line = requests.readLine(); line != null; line = requests.readLine()) {
        String[] words = line.split("\t", -1);
        String input = words[0] + " " + words[1];
        latest.keySet().retainAll(List.of(input));
        SpeedJob job =
            latest.computeIfAbsent(input, key -> load(spark, words[0], Integer.parseInt(words[1])));
        int workers = Integer.parseInt(words[2]);
        System.out.println(Measurement.of(() -> job.ours().apply(workers)).format());
      }
    }
  }

  private static SpeedJob load(SparkSession spark, String name, int rows) {
    return SpeedSuite.JOBS.stream()
        .filter(entry -> entry.name().equals(name))
        .findFirst()
        .orElseThrow()
        .load(spark, rows);
  }
}
