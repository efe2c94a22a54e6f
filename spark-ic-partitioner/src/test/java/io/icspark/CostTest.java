package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.internal.design.Forecast;
import io.icspark.internal.design.paper.Interweaved;
import io.icspark.testing.BruteForce;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CostTest {
  @ParameterizedTest
  @CsvSource({"2,1.30,2", "3,1.34,5"})
  void autoStaysNearTheLowerBoundWithEvenLoad(int size, double worst, int step) {
    for (int workers = size + 1; workers <= 64; workers += step) {
      Cost cost = Design.auto(1_000_000, size, workers).cost();
      assertThat((double) cost.maxRowsPerWorker() / cost.lowerBound())
          .as("%s workers", workers)
          .isLessThan(worst);
      assertThat(cost.imbalance()).as("%s workers", workers).isLessThan(1.05);
    }
  }

  @Test
  @Tag("release")
  void autoIsNeverWorseThanThePaper() {
    Random random = new Random(3);
    for (int trial = 0; trial < 50; trial++) {
      int size = 1 + random.nextInt(6);
      long rows = size + (long) Math.pow(10, 6 * random.nextDouble()) - 1;
      int workers = (int) Math.pow(10, 2.2 * random.nextDouble());
      assertThat(Design.auto(rows, size, workers).cost().maxRowsPerWorker())
          .as("%s, %s, %s", rows, size, workers)
          .isLessThanOrEqualTo(Design.interweaved(rows, size, workers).cost().maxRowsPerWorker());
    }
  }

  /** CI runs this on several JDKs. A release may change the figure, but a JVM may not. */
  @Test
  void autoPlansTheSameOnEveryJvm() {
    Design design = Design.auto(100_000, 3, 23);
    Random random = new Random(4);
    int[] owners =
        IntStream.range(0, 5000)
            .map(
                i ->
                    design.workerOf(
                        random.nextInt(30_000),
                        30_000 + random.nextInt(30_000),
                        60_000 + random.nextInt(40_000)))
            .toArray();
    assertThat(Arrays.hashCode(owners)).isEqualTo(-788_820_435);
  }

  @ParameterizedTest
  @CsvSource({"2,9", "2,17", "2,44", "2,64", "3,9", "3,38", "3,64"})
  @Tag("release")
  void hashedIdsStayWithinThreePercentOfTheDesign(int size, int workers) {
    Cost planned = Design.auto(100_000, size, workers).cost();
    Cost hashed = Tuples.of(SPARK.range(100_000), "id", size).workers(workers).cost();
    assertThat((double) hashed.maxRowsPerWorker()).isLessThan(1.03 * planned.maxRowsPerWorker());
    assertThat(hashed.imbalance()).isLessThan(1.05 * 1.03);
  }

  @ParameterizedTest
  @CsvSource({"47,2,10", "20,3,30", "9,2,3", "14,3,9"})
  void theTableIsTrue(int n, int size, int workers) {
    Cost auto = Design.auto(n, size, workers).cost();
    Cost paper = Design.interweaved(n, size, workers).cost();
    assertThat(auto.toString().lines().map(line -> line.replaceAll(" +", " ")))
        .contains(
            line("this design", auto.maxRowsPerWorker(), auto.imbalance(), auto.replication()),
            "lower bound " + auto.lowerBound(),
            line("the paper's", paper.maxRowsPerWorker(), paper.imbalance(), paper.replication()),
            grid(n, size, workers),
            line("broadcast", n, 1, workers));
  }

  private static String line(String name, long rows, double imbalance, double replication) {
    return String.format(Locale.ROOT, "%s %d %.2f %.2f", name, rows, imbalance, replication);
  }

  /** Builds the grid: row r is in band r mod m, and workers with the same bands take turns. */
  private static String grid(int n, int size, int workers) {
    int m = (int) Math.floor(Math.pow(workers + 0.5, 1.0 / size));
    Map<List<Long>, Integer> sharers = new HashMap<>();
    List<Long> held = new ArrayList<>();
    for (int worker = 0; worker < Math.pow(m, size); worker++) {
      int w = worker;
      List<Long> bands =
          IntStream.range(0, size).mapToObj(p -> w / (long) Math.pow(m, p) % m).sorted().toList();
      sharers.merge(bands, 1, Integer::sum);
      held.add(IntStream.range(0, n).filter(row -> bands.contains((long) row % m)).count());
    }
    Map<List<Long>, Integer> tuples = new HashMap<>();
    BruteForce.subsets(
        n,
        size,
        t ->
            tuples.merge(
                Arrays.stream(t).map(r -> r % m).sorted().boxed().toList(), 1, Integer::sum));
    double busiest =
        tuples.keySet().stream()
            .mapToDouble(k -> Math.ceil((double) tuples.get(k) / sharers.get(k)))
            .max()
            .orElseThrow();
    double even = Math.ceil(tuples.values().stream().mapToDouble(t -> t).sum() / workers);
    return line(
        "grid",
        held.stream().mapToLong(h -> h).max().orElseThrow(),
        busiest / even,
        held.stream().mapToDouble(h -> h).sum() / n);
  }

  @Test
  void bytesFollowTheRows() {
    Dataset<?> rows = SPARK.range(1000).selectExpr("id", "repeat('x', 9936) as text");
    assertThat(Tuples.pairs(rows, "id").workers(7).cost().toString())
        .containsPattern("this design +4\\d\\d +4\\.\\d MB")
        .containsPattern("broadcast +1,000 +10\\.0 MB");
  }

  @Test
  void notesFollowTheDesignInTextAndPicture() {
    Cost cost =
        new Cost(
            Forecast.of(new Interweaved(50, 2, 7))
                .on(
                    new Forecast.Data(List.of("id"), 400, 200),
                    1,
                    List.of(
                        new Forecast.Note("Workers", "7, one for each executor"),
                        new Forecast.Note("Kernel", "<plain>"))));
    assertThat(cost.toString().lines())
        .containsSequence(
            "Design: interweaved cliques", "Workers: 7, one for each executor", "Kernel: <plain>");
    assertThat(cost.toHtml())
        .contains("cliques<br>Workers: 7, one for each executor<br>Kernel: &#60;plain&#62;<br>");
  }

  @Test
  void thePictureIsSelfContainedAndNamesStayText() {
    String html =
        Tuples.pairs(SPARK.range(50).selectExpr("id", "1 as `<script>é`"), "id")
            .workers(7)
            .cost()
            .toHtml();
    assertThat(html).contains("&#60;script&#62;&#233;").doesNotContain("<script", "http", "NaN");
    assertThat(html.split("<svg", -1)).hasSize(4);
    assertThat(Design.auto(1_000_000, 2, 1000).cost().toHtml())
        .hasSizeLessThan(200_000)
        .contains("24 of the 1,000");
    assertThat(Design.auto(1, 1, 3).cost().toHtml()).doesNotContain("NaN");
    assertThat(Tuples.triples(SPARK.range(0), "id").cost().toHtml()).doesNotContain("NaN");
  }
}
