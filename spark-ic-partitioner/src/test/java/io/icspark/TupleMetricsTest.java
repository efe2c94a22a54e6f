package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static io.icspark.testing.LocalSpark.cramped;
import static io.icspark.testing.LocalSpark.vectors;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.icspark.internal.kernel.NativeLibrary;
import io.icspark.testing.BruteForce;
import io.icspark.testing.LocalSpark;
import io.icspark.testing.TestFiles;
import io.icspark.testing.TupleTextbook;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The metrics of two to four rows, against their definitions. */
class TupleMetricsTest {
  @ParameterizedTest
  @CsvSource({
    "cumulant,2,60,0,0",
    "cumulant,3,45,0,0",
    "cumulant,3,45,1e9,0",
    "cumulant,4,24,1e9,0",
    "cumulant,3,14,0,0.1",
    "coskewness,3,45,1e9,0",
    "coskewness,3,14,0,0.1"
  })
  void moments(String metric, int size, int n, double offset, double gaps) {
    Random random = new Random(n);
    double[][] rows =
        Stream.generate(
                () ->
                    random
                        .doubles(37)
                        .map(u -> random.nextDouble() < gaps ? Double.NaN : offset - Math.log(u))
                        .toArray())
            .limit(n)
            .toArray(double[][]::new);
    Arrays.fill(rows[3], offset + 1);
    check(metric, size, rows, null, gaps > 0);
  }

  @ParameterizedTest
  @CsvSource({
    "chi_square,2,40,4,0,0",
    "mutual_information,2,40,16,0,0.05",
    "chi_square,2,40,3,2,0",
    "chi_square,3,42,3,2,0",
    "chi_square,3,30,3,2,0.02",
    "mutual_information,3,36,3,2,0",
    "mutual_information,3,30,5,3,0.02",
    "interaction_gain,3,26,3,2,0.02",
    "interaction_gain,2,30,2,2,0",
    "chi_square,4,20,2,2,0"
  })
  void tables(String metric, int size, int n, int levels, int classes, double gaps) {
    double[] target = classes == 0 ? null : TupleTextbook.levels(1, 1, 130, classes, 0.03)[0];
    check(metric, size, TupleTextbook.levels(n, n, 130, levels, gaps), target, gaps > 0);
  }

  /** Every score, the best few, a threshold and the sum, with few blocks and with many. */
  private static void check(
      String metric, int size, double[][] rows, double[] target, boolean gaps) {
    Map<List<Long>, Double> expected = new HashMap<>();
    BruteForce.subsets(
        rows.length,
        size,
        tuple ->
            expected.put(
                Arrays.stream(tuple).boxed().toList(),
                TupleTextbook.score(
                    metric,
                    target,
                    Arrays.stream(tuple).mapToObj(i -> rows[(int) i]).toArray(double[][]::new))));
    expected.values().removeIf(score -> score.isNaN());
    List<Row> all = null;
    for (int workers : new int[] {1, 5}) {
      Scores plain =
          Tuples.of(vectors(workers == 1 ? SPARK : cramped("64k"), rows), "id", size)
              .workers(workers)
              .score("v", metric)
              .missing(gaps ? "pairwise" : "fail");
      Scores scores = target == null ? plain : plain.target(target);
      if (all == null) {
        all =
            scores.toDF().where("score IS NOT NULL").collectAsList().stream()
                .sorted(
                    Comparator.comparing((Row row) -> -row.getDouble(size))
                        .thenComparing(row -> ids(row).stream().reduce(0L, (a, b) -> 100 * a + b)))
                .toList();
        assertThat(all)
            .hasSameSizeAs(expected.keySet())
            .allSatisfy(
                row ->
                    assertThat(row.getDouble(size))
                        .isCloseTo(expected.get(ids(row)), within(1e-9)));
      }
      double threshold = all.get(30).getDouble(size);
      assertThat(scores.top(12).collectAsList()).isEqualTo(all.subList(0, 12));
      assertThat(scores.atLeast(threshold).collectAsList())
          .hasSameElementsAs(all.stream().filter(row -> row.getDouble(size) >= threshold).toList());
      assertThat(scores.sum())
          .isCloseTo(
              expected.values().stream().mapToDouble(score -> score).sum(), withinPercentage(1e-7));
    }
  }

  private static List<Long> ids(Row row) {
    return IntStream.range(0, row.size() - 1).mapToObj(row::getLong).toList();
  }

  @ParameterizedTest
  @CsvSource({
    "chi_square,401.8613773993211,389.42320956672097",
    "mutual_information,0.08995998486585699,0.08814592819024454"
  })
  void findsThePlantedSnps(String metric, double first, double second) throws IOException {
    assumeTrue(NativeLibrary.get() != null);
    List<Row> lines =
        Files.readAllLines(TestFiles.shared("hipster-genotypes.csv")).stream()
            .map(line -> line.split(",", -1))
            .map(
                cells ->
                    LocalSpark.row(
                        cells[0],
                        Stream.of(cells).skip(1).mapToDouble(Double::parseDouble).toArray()))
            .toList();
    Dataset<Row> snps =
        LocalSpark.table(
            "snp string, calls array<double>", lines.stream().skip(1).toArray(Row[]::new));

    List<Row> best =
        Tuples.triples(snps, "snp")
            .score("calls", metric)
            .target((double[]) lines.get(0).get(1))
            .top(2)
            .collectAsList();

    assertThat(best.get(0).mkString(" ")).startsWith("rs1363387 rs2218065 rs4410790 ");
    assertThat(best.get(1).mkString(" ")).startsWith("rs1363387 rs236355 rs4410790 ");
    assertThat(best.get(0).getDouble(3)).isCloseTo(first, withinPercentage(1e-9));
    assertThat(best.get(1).getDouble(3)).isCloseTo(second, withinPercentage(1e-9));
  }

  @Test
  void badLevelsAndTargetsAreNamed() {
    double[][] rows = TupleTextbook.levels(1, 6, 20, 3, 0);
    double[] target = rows[0].clone();
    Supplier<Scores> scores =
        () -> Tuples.triples(vectors(rows), "id").score("v", Metric.chiSquare());
    assertThatThrownBy(() -> scores.get().sum()).hasMessageContaining("needs a target");
    assertThatThrownBy(() -> scores.get().target(new double[19]).sum())
        .hasMessageContainingAll("19 values", "20 for id");
    assertThatThrownBy(() -> scores.get().target(new double[] {0.5}))
        .hasMessageContainingAll("target", "0.5");
    rows[4][7] = 1.5;
    assertThatThrownBy(() -> scores.get().target(target).sum())
        .hasMessageContainingAll("'v'", "id 4", "1.5");
    Arrays.setAll(rows[4], k -> k);
    assertThatThrownBy(() -> scores.get().target(target).sum())
        .hasMessageContainingAll("id 4", "more than 16");
    assertThatThrownBy(() -> Tuples.pairs(vectors(rows), "id").score("v", Metric.coskewness()))
        .hasMessageContaining("needs triples");
    assertThatThrownBy(
            () -> Tuples.pairs(vectors(rows), "id").score("v", Metric.cosine()).target(target))
        .hasMessageContaining("leave it out");
  }

  @Test
  void sqlTakesATargetAsAnArrayOrATable() {
    double[][] rows = TupleTextbook.levels(2, 8, 5, 3, 0);
    vectors(rows).createOrReplaceTempView("snps");
    List<Row> expected =
        Tuples.triples(vectors(rows), "id")
            .score("v", Metric.chiSquare())
            .target(new double[] {0, 1, Double.NaN, 1, 0})
            .toDF()
            .orderBy("a", "b", "c")
            .collectAsList();
    for (String target :
        List.of("array(0, 1, null, 1, 0)", "TABLE(SELECT array(false, true, null, true, false))")) {
      assertThat(
              SPARK
                  .sql(
                      "SELECT * FROM ic_scores(TABLE(snps), 'id', 'v', 'chi_square', size => 3, target => "
                          + target
                          + ") ORDER BY a, b, c")
                  .collectAsList())
          .isEqualTo(expected);
    }
  }

  @Test
  void factoriesGiveTheMetricsOfTheirNames() {
    assertThat(
            Stream.of(
                    Metric.cosineDistance(),
                    Metric.cumulant(),
                    Metric.coskewness(),
                    Metric.mutualInformation(),
                    Metric.chiSquare(),
                    Metric.interactionGain())
                .map(Metric::toString))
        .containsExactly(
            "cosine_distance",
            "cumulant",
            "coskewness",
            "mutual_information",
            "chi_square",
            "interaction_gain");
  }
}
