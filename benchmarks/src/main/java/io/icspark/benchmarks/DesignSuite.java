package io.icspark.benchmarks;

import io.icspark.Cost;
import io.icspark.Design;
import io.icspark.Tuples;
import io.icspark.internal.design.Allocation;
import io.icspark.internal.design.Forecast;
import io.icspark.internal.design.Planner;
import io.icspark.internal.design.paper.Interweaved;
import io.icspark.internal.report.Comparison;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.IntFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.SerializationUtils;
import org.apache.spark.sql.SparkSession;

/** How long planning takes, and how near the designs come to the lower bound. */
final class DesignSuite {
  private static final int ROWS = 1_000_000;
  private static final List<Integer> WORKERS =
      Stream.concat(
              IntStream.rangeClosed(2, 64).boxed(),
              Stream.of(100, 128, 200, 256, 500, 512, 1000, 1024, 2000, 4096))
          .toList();

  private DesignSuite() {}

  private record Point(int workers, long rows, long bound, double imbalance) {
    double ratio() {
      return (double) rows / bound;
    }
  }

  /** Prints the seconds that a new JVM takes to plan a design and to find its loads. */
  public static void main(String[] sizeAndWorkers) {
    long start = System.nanoTime();
    Design.auto(ROWS, Integer.parseInt(sizeAndWorkers[0]), Integer.parseInt(sizeAndWorkers[1]))
        .cost()
        .imbalance();
    System.out.println((System.nanoTime() - start) / 1e9);
  }

  private static void planning() throws IOException {
    Table table =
        new Table("Size", "Workers", "Seconds", "Serialized, MB", "Ranges per worker", "Tiles");
    for (int size : new int[] {2, 3}) {
      for (int workers : new int[] {1000, Planner.MAX_WORKERS}) {
        Allocation design = Planner.best(ROWS, size, workers, boundary -> boundary);
        int[] some = IntStream.range(0, 16).map(i -> (2 * i + 1) * workers / 32).toArray();
        table.add(
            size,
            workers,
            coldSeconds(size, workers),
            SerializationUtils.serialize(design).length / 1e6,
            IntStream.of(some).map(w -> design.share(w).size()).sum() / some.length,
            IntStream.of(some).mapToLong(w -> count(design.tiles(w))).sum() / some.length);
      }
    }
  }

  private static double coldSeconds(int size, int workers) throws IOException {
    Process process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                System.getProperty("java.class.path"),
                DesignSuite.class.getName(),
                Integer.toString(size),
                Integer.toString(workers))
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    try (BufferedReader output = process.inputReader()) {
      return Double.parseDouble(Objects.requireNonNull(output.readLine(), "Planning failed"));
    }
  }

  private static long count(Iterator<?> values) {
    long count = 0;
    for (; values.hasNext(); values.next()) {
      count++;
    }
    return count;
  }

  static void run() throws IOException {
    planning();
    Table table =
        new Table(
            "Design", "Size", "Geometric mean", "Worst, N > d", "Worst, N ≥ 100", "Imbalance");
    List<String> plot =
        new ArrayList<>(List.of("size\tworkers\tauto\tthe paper's\tlower bound\tgrid\tbroadcast"));
    try (SparkSession spark =
        SparkSession.builder()
            .master("local[2]")
            .config("spark.ui.enabled", "false")
            .getOrCreate()) {
      for (int size : new int[] {2, 3}) {
        List<Point> auto = points(WORKERS, workers -> Design.auto(ROWS, size, workers).cost());
        summarise(table, "auto", size, auto);
        summarise(
            table,
            "the paper's",
            size,
            points(WORKERS, workers -> Design.interweaved(ROWS, size, workers).cost()));
        summarise(table, "auto, N ≤ 64", size, auto.subList(0, 63));
        summarise(
            table,
            "Tuples on 100,000 rows, N ≤ 64",
            size,
            points(
                WORKERS.subList(0, 63),
                workers -> Tuples.of(spark.range(100_000), "id", size).workers(workers).cost()));
        auto.forEach(point -> plot.add(plotLine(size, point)));
      }
    }
    Table.plot("designs", plot);
  }

  private static List<Point> points(List<Integer> counts, IntFunction<Cost> costs) {
    List<Point> points = new ArrayList<>();
    for (int workers : counts) {
      Cost cost = costs.apply(workers);
      points.add(new Point(workers, cost.maxRowsPerWorker(), cost.lowerBound(), cost.imbalance()));
    }
    return points;
  }

  private static void summarise(Table table, String name, int size, List<Point> points) {
    double mean =
        Math.exp(
            points.stream().mapToDouble(point -> Math.log(point.ratio())).average().orElseThrow());
    table.add(
        name,
        size,
        String.format(Locale.ROOT, "%.3f", mean),
        worst(points, size + 1, Point::ratio),
        worst(points, 100, Point::ratio),
        worst(points, 0, Point::imbalance));
  }

  private static String worst(
      List<Point> points, int leastWorkers, ToDoubleFunction<Point> figure) {
    var worst =
        points.stream().filter(point -> point.workers() >= leastWorkers).mapToDouble(figure).max();
    return worst.isPresent() ? String.format(Locale.ROOT, "%.3f", worst.getAsDouble()) : "";
  }

  private static String plotLine(int size, Point auto) {
    List<Comparison> others =
        Comparison.all(Forecast.of(new Interweaved(ROWS, size, auto.workers())));
    StringBuilder line = new StringBuilder(size + "\t" + auto.workers() + "\t" + auto.rows());
    IntStream.of(2, 1, 3, 4)
        .forEach(other -> line.append('\t').append(others.get(other).rowsPerWorker()));
    return line.toString();
  }
}
