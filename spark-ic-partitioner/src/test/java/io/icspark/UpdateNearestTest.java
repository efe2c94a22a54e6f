package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static io.icspark.testing.LocalSpark.cramped;
import static io.icspark.testing.LocalSpark.row;
import static io.icspark.testing.LocalSpark.vectors;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.cluster.Traffic;
import io.icspark.testing.BruteForce;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import org.apache.spark.api.java.function.DoubleFunction;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class UpdateNearestTest {
  private static final int K = 3;
  private static final double[][] POINTS = BruteForce.gaussian(1, 400, 3);

  /** Each day adds, removes and changes rows of a small grid, on which many scores tie. */
  private static void checkDays(
      SparkSession session, int days, Function<Tuples<Row>, Scores> question) {
    Random random = new Random(days);
    Map<String, double[]> table = new TreeMap<>();
    List<Row> previous = List.of();
    for (int day = 0; day <= days; day++) {
      Set<String> changed = new HashSet<>();
      for (int i = 0; i < (day == 0 ? 120 : 12); i++) {
        String id = "r" + random.nextInt(200);
        table.put(id, new double[] {random.nextInt(14), random.nextInt(14)});
        changed.add(id);
      }
      String removed = "r" + random.nextInt(20);
      table.keySet().removeIf(id -> id.equals(removed) || random.nextInt(40) == 0);
      Dataset<Row> rows =
          session.createDataFrame(
              table.entrySet().stream()
                  .map(entry -> row(entry.getKey(), entry.getValue(), entry.getKey().length() % 2))
                  .toList(),
              StructType.fromDDL("id string, v array<double>, g int"));
      Scores scores = question.apply(Tuples.pairs(rows, "id").workers(1 + day % 3));
      Dataset<Row> afresh = scores.nearest(K);
      List<Row> expected = afresh.collectAsList();
      if (day > 0) {
        List<Row> kept =
            new ArrayList<>(
                previous.stream().filter(line -> !changed.contains(line.getString(0))).toList());
        Collections.shuffle(kept, random);
        assertThat(
                scores
                    .updateNearest(session.createDataFrame(kept, afresh.schema()), K)
                    .collectAsList())
            .as("day %s", day)
            .containsExactlyInAnyOrderElementsOf(expected);
      }
      previous = expected;
    }
  }

  private static Dataset<Row> stored(Dataset<Row> result) {
    return SPARK.createDataFrame(result.collectAsList(), result.schema());
  }

  private static Scores euclidean(Dataset<Row> rows) {
    return Tuples.pairs(rows, "id").score("v", Metric.euclidean());
  }

  @Test
  void equalsAFullRunDayAfterDay() {
    checkDays(cramped("32k"), 2, pairs -> pairs.score("v", Metric.manhattan()));
  }

  @Test
  void ranksByMeritWhereScoresUnderflow() {
    checkDays(SPARK, 1, pairs -> pairs.score("v", Metric.rbf(500)));
  }

  @Test
  void takesSelectionsAndExpressions() {
    checkDays(
        SPARK,
        1,
        pairs ->
            pairs
                .ordered()
                .where("a.g = b.g AND a.v[0] <= b.v[0]")
                .scoreBy("a.v[1] - 2 * b.v[1]")
                .between(-9, 0));
  }

  @Test
  @Tag("release")
  void equalsAFullRunForAWeekOfEveryKindOfQuestion() {
    DoubleFunction<List<Row>> function =
        pair -> pair.get(0).<Double>getList(1).get(0) * pair.get(1).<Double>getList(1).get(1);
    List<Function<Tuples<Row>, Scores>> questions =
        List.of(
            pairs -> pairs.score("v", Metric.haversine()),
            pairs -> pairs.score("v", Metric.cosine()).attach("g"),
            pairs -> pairs.design("ic").score("v", Metric.parse("matern(1.5, 2)")),
            pairs -> pairs.persist().score("v", Metric.euclidean()).between(1, 2),
            pairs -> pairs.within("g").score("concat(v[0], v[1])", Metric.levenshtein()),
            pairs -> pairs.sample(0.2, 1).score("v", Metric.euclidean()),
            pairs -> pairs.where("a.g + b.g IN (SELECT 0)").score("v", Metric.euclidean()),
            pairs -> pairs.ordered().score(function).lowerIsBetter());
    questions.forEach(question -> checkDays(SPARK, 5, question));
  }

  @Test
  void scoresOnlyThePairsOfNewRowsInSql() {
    vectors(POINTS).createOrReplaceTempView("today");
    stored(euclidean(vectors(POINTS).where("id < 390")).nearest(K + 2))
        .createOrReplaceTempView("yesterday");
    Dataset<Row> updated =
        SPARK.sql(
            "SELECT * FROM ic_nearest(TABLE(today), 'id', 'v', 'euclidean', 3, previous => TABLE(yesterday))");
    List<Row> found = new ArrayList<>();
    Traffic traffic = Traffic.of(SPARK, () -> found.addAll(updated.collectAsList()));
    // Each old row's first neighbour is scored again, and some are each other's.
    assertThat(traffic.accumulators.get("icspark: tuples computed") - (390L * 10 + 45))
        .isBetween(195L, 390L);
    assertThat(found).hasSize(400 * K);
    for (Row line : found) {
      int id = (int) line.getLong(0);
      assertThat(BruteForce.nearest("euclidean", POINTS[id], POINTS, id, K).get(line.getInt(2) - 1))
          .isEqualTo((int) line.getLong(1));
    }
  }

  @Test
  void findsTheRowsThatChanged() {
    Dataset<Row> previous = stored(euclidean(vectors(POINTS)).nearest(K));
    double[][] today = POINTS.clone();
    System.arraycopy(BruteForce.gaussian(2, 8, 3), 0, today, 100, 8);
    Scores scores = euclidean(vectors(today));
    assertThat(scores.updateNearest(previous, K).collectAsList())
        .containsExactlyInAnyOrderElementsOf(scores.nearest(K).collectAsList());
  }

  @Test
  void startsAfreshForAnotherQuestion(@TempDir Path folder) {
    Tuples<Row> pairs = Tuples.pairs(vectors(POINTS), "id");
    String path = folder.resolve("graph").toString();
    pairs
        .where("a.id % 7 > 0 AND b.id % 7 > 0")
        .score("v", "euclidean")
        .nearest(K)
        .write()
        .parquet(path);
    Dataset<Row> previous = SPARK.read().parquet(path);
    Dataset<Row> unmarked =
        SPARK.createDataFrame(
            previous.javaRDD(),
            StructType.fromDDL("id long, neighbor long, rank int, score double"));
    Scores euclidean = pairs.score("v", "euclidean");
    Scores cosine = pairs.score("v", "cosine");
    assertThat(previous.schema().apply("score").metadata().getString("icspark.question"))
        .contains("a.id % 7");
    assertThat(euclidean.updateNearest(previous, K).collectAsList())
        .containsExactlyInAnyOrderElementsOf(euclidean.nearest(K).collectAsList());
    assertThat(cosine.updateNearest(unmarked, K).collectAsList())
        .containsExactlyInAnyOrderElementsOf(cosine.nearest(K).collectAsList());
  }

  @Test
  void takesListsThatWereShortForWantOfRows() {
    Dataset<Row> rows = vectors(POINTS).where("id < 9");
    Dataset<Row> previous = stored(euclidean(rows.where("id < 3")).nearest(K));
    assertThat(euclidean(rows).updateNearest(previous, K).collectAsList())
        .containsExactlyInAnyOrderElementsOf(euclidean(rows).nearest(K).collectAsList());
  }

  @Test
  void findsNewRowsOfTheRightTable() {
    Dataset<Row> rows = vectors(POINTS);
    Function<String, Scores> against =
        wanted ->
            Tuples.across(rows.where("id < 20"), "id", rows.where(wanted), "id")
                .score("v", Metric.euclidean());
    assertThat(
            against
                .apply("id >= 0")
                .updateNearest(stored(against.apply("id > 99").nearest(K)), K)
                .collectAsList())
        .containsExactlyInAnyOrderElementsOf(against.apply("id >= 0").nearest(K).collectAsList());
  }

  @Test
  void refusesAPreviousThatCannotServe() {
    Scores scores = euclidean(vectors(POINTS));
    Dataset<Row> previous = stored(scores.nearest(K));
    assertThatThrownBy(() -> scores.updateNearest(previous.drop("rank"), K))
        .hasMessageStartingWith("previous has no column 'rank'");
    assertThatThrownBy(
            () ->
                scores.updateNearest(
                    previous.selectExpr("id", "neighbor", "rank", "float(score) score"), K))
        .hasMessageStartingWith("Column 'score' of previous must hold doubles, but is float");
    assertThatThrownBy(() -> scores.updateNearest(previous, K + 1).count())
        .hasStackTraceContaining("previous was made with a smaller k: it has at most 3");
    assertThatThrownBy(
            () -> scores.updateNearest(previous.where("id <> 7 OR rank <> 2"), K).count())
        .hasStackTraceContaining("The ranks of id 7 in previous are not 1 to 2");
  }
}
