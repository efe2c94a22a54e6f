package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static io.icspark.testing.LocalSpark.cramped;
import static io.icspark.testing.LocalSpark.row;
import static io.icspark.testing.LocalSpark.table;
import static io.icspark.testing.LocalSpark.vectors;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.cluster.Traffic;
import io.icspark.testing.Dbscan;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BiPredicate;
import java.util.stream.IntStream;
import org.apache.spark.api.java.function.DoubleFunction;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class ClustersTest {
  private static final int ROWS = 240;
  private static final Metric MANHATTAN = Metric.manhattan();

  /** On a grid, so that many distances tie and some rows are equal. */
  private static final double[][] POINTS = points();

  private static double[][] points() {
    Random random = new Random(5);
    double[][] points = new double[ROWS][];
    Arrays.setAll(points, i -> new double[] {random.nextInt(38), random.nextInt(38)});
    return points;
  }

  private static double distance(int i, int j) {
    return Math.abs(POINTS[i][0] - POINTS[j][0]) + Math.abs(POINTS[i][1] - POINTS[j][1]);
  }

  private static int[] expected(int minRows, BiPredicate<Integer, Integer> selected) {
    return Dbscan.labels(
        ROWS,
        minRows,
        (i, j) -> distance(i, j) <= 3 && selected.test(i, j) ? distance(i, j) : Double.NaN);
  }

  private static int[] labels(Dataset<Row> clusters) {
    List<Row> rows =
        clusters.selectExpr("cast(id as int)", "nvl(cast(cluster as int), -1)").collectAsList();
    assertThat(rows.stream().map(row -> row.getInt(0))).doesNotHaveDuplicates();
    int[] labels = new int[rows.size()];
    rows.forEach(row -> labels[row.getInt(0)] = row.getInt(1));
    return labels;
  }

  private static Scores near(Tuples<Row> pairs) {
    return pairs.score("v", MANHATTAN).between(0, 3);
  }

  @Test
  void componentsAndDbscanEqualTheTextbook() {
    Tuples<Row> pairs = Tuples.pairs(vectors(POINTS), "id").workers(7);
    int[] dense = expected(5, (i, j) -> true);
    assertThat(dense).contains(Dbscan.NOISE);
    assertThat(IntStream.of(dense).distinct().count()).isGreaterThan(5);
    assertThat(labels(near(pairs).clusters(5))).isEqualTo(dense);
    assertThat(labels(near(pairs).clusters())).isEqualTo(expected(1, (i, j) -> true));
    assertThat(labels(near(pairs.ordered()).clusters(5))).isEqualTo(dense);
  }

  @Test
  void roundsOfShufflesGiveTheSameOnTextIds() {
    Dataset<Row> rows = vectors(cramped("8k"), POINTS).selectExpr("lpad(id, 3, '0') id", "v");
    assertThat(labels(near(Tuples.pairs(rows, "id").workers(3)).clusters(4)))
        .isEqualTo(expected(4, (i, j) -> true));
  }

  @Test
  void takesSelectionsAndOtherScores() {
    Dataset<Row> rows = vectors(POINTS);
    Tuples<Row> pairs = Tuples.pairs(rows, "id").workers(2);
    assertThat(
            labels(near(pairs.where("a.id % 2 = b.id % 2 AND a.id > 9 AND b.id > 9")).clusters(3)))
        .isEqualTo(expected(3, (i, j) -> i % 2 == j % 2 && i > 9 && j > 9));
    Dataset<Row> listed =
        SPARK.sql(
            "SELECT a.id, b.id FROM range(240) a, range(240) b WHERE a.id < b.id AND (a.id + b.id) % 3 > 0");
    DoubleFunction<List<Row>> function =
        pair -> -distance((int) pair.get(0).getLong(0), (int) pair.get(1).getLong(0));
    assertThat(labels(pairs.restrictTo(listed).score(function).between(-3, 0).clusters(3)))
        .isEqualTo(expected(3, (i, j) -> (i + j) % 3 > 0));
    Scores oneWay =
        pairs
            .ordered()
            .where("a.id % 3 = 0")
            .scoreBy("abs(a.v[0] - b.v[0]) + abs(a.v[1] - b.v[1])")
            .lowerIsBetter();
    assertThat(labels(oneWay.between(0, 3).clusters(4)))
        .isEqualTo(expected(4, (i, j) -> i % 3 == 0 || j % 3 == 0));
  }

  @Test
  void twoTablesListAndNameByTheirLeftRows() {
    for (SparkSession session : List.of(SPARK, cramped("1k"))) {
      Dataset<Row> left =
          session.sql(
              "SELECT * FROM VALUES (1, 0), (2, 2), (3, 10), (4, 20), (5, 21), (6, 40) t(id, x)");
      Dataset<Row> right =
          session.sql("SELECT * FROM VALUES (1, 20), (2, 22), (3, 1), (4, 10) t(id, x)");
      Scores near =
          Tuples.across(left, "id", right, "id")
              .scoreBy("abs(a.x - b.x)")
              .lowerIsBetter()
              .between(0, 1);
      assertThat(near.clusters(3).collectAsList())
          .containsExactlyInAnyOrder(
              row(1, 1), row(2, 1), row(3, null), row(4, 5), row(5, 5), row(6, null));
    }
  }

  @Test
  void runsInSqlAndAttachesColumns() {
    table("id int, name string", row(3, "anna"), row(1, "anne"), row(2, "bob"), row(4, "ann"))
        .createOrReplaceTempView("names");
    assertThat(
            SPARK
                .sql(
                    "SELECT * FROM ic_clusters(TABLE(names), 'id', 'name', 'levenshtein', between => array(0, 1), min_rows => 2, attach => 'name')")
                .collectAsList())
        .containsExactlyInAnyOrder(
            row(1, 1, "anne"), row(2, null, "bob"), row(3, 1, "anna"), row(4, 1, "ann"));
  }

  @Test
  void takesOneRowOrNone() {
    Dataset<Row> one = vectors(new double[][] {{1}});
    assertThat(near(Tuples.pairs(one, "id")).clusters().collectAsList())
        .containsExactly(row(0L, 0L));
    assertThat(near(Tuples.pairs(one.where("id < 0"), "id")).clusters(2).collectAsList()).isEmpty();
  }

  @Test
  void aRandomScoreIsDrawnOnce() {
    DoubleFunction<List<Row>> random = pair -> ThreadLocalRandom.current().nextDouble();
    Dataset<Row> clusters =
        Tuples.pairs(vectors(POINTS), "id").score(random).between(0, 0.005).clusters(3);
    int[] labels = labels(clusters);
    assertThat(labels(clusters)).isEqualTo(labels);
    assertThat(IntStream.of(labels).filter(label -> label >= 0))
        .isNotEmpty()
        .allMatch(label -> labels[label] == label);
  }

  @Test
  void equalRowsNeverBecomeEdges() {
    checkEqualRows(3000);
  }

  @Test
  @Tag("release")
  void fiftyThousandEqualRowsNeverBecomeEdges() {
    checkEqualRows(50_000);
  }

  private static void checkEqualRows(int rows) {
    Scores equal =
        near(Tuples.pairs(SPARK.range(rows).selectExpr("id", "array(1.0, 2.0) v"), "id"));
    Traffic traffic =
        Traffic.of(
            SPARK, () -> assertThat(labels(equal.clusters(5))).hasSize(rows).containsOnly(0));
    assertThat(traffic.shuffleBytesWritten).isLessThan(200L * rows);
  }

  @Test
  void aChainTakesFewRounds() {
    checkChain(600, "4k", 5);
  }

  @Test
  @Tag("release")
  void aLongChainTakesFewRounds() {
    checkChain(100_000, "256k", 12);
  }

  private static void checkChain(int rows, String memory, int mostRounds) {
    SparkSession session = cramped(memory);
    Dataset<Row> links = session.range(rows - 1).selectExpr("id", "id + 1");
    Scores chain =
        near(
            Tuples.pairs(session.range(rows).selectExpr("id", "array(3 * id) v"), "id")
                .restrictTo(links));
    Traffic traffic =
        Traffic.of(
            session, () -> assertThat(labels(chain.clusters())).hasSize(rows).containsOnly(0));
    assertThat(traffic.descriptions.stream().filter(job -> job.contains("round")))
        .hasSizeBetween(2, mostRounds);
  }

  @Test
  void refusesWhatHasNoMeaning() {
    Dataset<Row> rows = vectors(POINTS);
    assertThatThrownBy(() -> Tuples.pairs(rows, "id").score("v", MANHATTAN).clusters())
        .hasMessageStartingWith("clusters needs between");
    assertThatThrownBy(() -> Tuples.triples(rows, "id").scoreBy("a.id").between(0, 1).clusters())
        .hasMessageStartingWith("clusters needs pairs");
    assertThatThrownBy(() -> near(Tuples.pairs(rows, "id")).clusters(0))
        .hasMessage("minRows must be at least 1, but is 0");
  }
}
