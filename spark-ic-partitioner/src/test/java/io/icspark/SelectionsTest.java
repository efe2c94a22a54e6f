package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static io.icspark.testing.LocalSpark.row;
import static io.icspark.testing.LocalSpark.table;
import static io.icspark.testing.LocalSpark.vectors;
import static io.icspark.testing.Matrices.assertClose;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.icspark.testing.BruteForce;
import io.icspark.testing.Checksum;
import io.icspark.testing.LocalSpark;
import io.icspark.testing.Matrices;
import io.icspark.testing.Sweep;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each selection against the plain join that means the same. */
class SelectionsTest {
  private static final String[] PAIR = {"a.id", "b.id"};
  private static final String[] TRIPLE = {"a.id", "b.id", "c.id"};

  static final List<Arguments> ROWS_WORKERS_DESIGN =
      Sweep.of(arguments(0, 3, "auto"), arguments(200, 7, "auto"))
          .andForRelease(
              List.of(
                  arguments(200, 10, "ic"),
                  arguments(1, 3, "auto"),
                  arguments(200, 1, "auto"),
                  arguments(200, 23, "auto")));

  static final List<Arguments> LEFT_RIGHT_WORKERS =
      Sweep.of(arguments(5, 0, 2), arguments(120, 130, 11))
          .andForRelease(
              List.of(
                  arguments(0, 5, 2),
                  arguments(1, 1, 3),
                  arguments(3, 300, 7),
                  arguments(150, 40, 1)));

  static final List<Integer> HOT_GROUP_WORKERS = Sweep.of(7).andForRelease(List.of(32));

  /** A third of the rows are in group 0, a few in none, and the rest in small groups. */
  private static Dataset<Row> people(SparkSession spark, int n) {
    return spark
        .range(n)
        .selectExpr(
            "id",
            "if(id % 3 = 0, 0, nullif(id % 29, 1)) as g",
            "string(id % 2) as h",
            "array(id % 7, id % 11, 1) as v");
  }

  private static Dataset<Row> joined(Dataset<Row> rows, String condition) {
    return rows.as("a").crossJoin(rows.as("b")).where("a.id < b.id").where(condition);
  }

  private static void assertSame(Tuples<Row> tuples, Dataset<Row> join, String... columns) {
    Checksum expected = Checksum.of(join, columns);
    assertThat(Checksum.of(tuples.toDF(), columns)).isEqualTo(expected);
    assertThat(tuples.cost().tuples()).isEqualTo(expected.rows());
  }

  @ParameterizedTest
  @FieldSource("ROWS_WORKERS_DESIGN")
  void selectionsMatchTheirJoins(int n, int workers, String design) {
    Dataset<Row> rows = people(workers == 7 ? LocalSpark.cramped("16k") : SPARK, n);
    Tuples<Row> pairs = Tuples.pairs(rows, "id").workers(workers).design(design);
    Dataset<Row> edges = joined(rows, "(a.id + b.id) % 5 = 0").selectExpr(PAIR);
    Dataset<Row> bothWays =
        edges.union(joined(rows, "(a.id + b.id) % 10 = 0").selectExpr("int(b.id)", "a.id"));

    assertSame(pairs.restrictTo(bothWays), joined(rows, "(a.id + b.id) % 5 = 0"), PAIR);
    assertSame(pairs.within("g"), joined(rows, "a.g = b.g"), PAIR);
    assertSame(
        pairs.within("h").restrictTo(edges).within("g"),
        joined(rows, "a.g = b.g and a.h = b.h and (a.id + b.id) % 5 = 0"),
        PAIR);
    assertSame(
        pairs.ordered().within("g"),
        rows.as("a").crossJoin(rows.as("b")).where("a.id <> b.id and a.g = b.g"),
        PAIR);
    assertSame(pairs.persist().within("g", "h"), joined(rows, "a.g = b.g and a.h = b.h"), PAIR);
    pairs.unpersist();
  }

  @Test
  void triplesMatchTheirJoins() {
    Dataset<Row> rows = people(SPARK, 70);
    Tuples<Row> triples = Tuples.triples(rows, "id").workers(9);
    Dataset<Row> all =
        rows.as("a")
            .crossJoin(rows.as("b"))
            .crossJoin(rows.as("c"))
            .where("a.id <> b.id and b.id <> c.id and a.id <> c.id");
    Dataset<Row> ascending = all.where("a.id < b.id and b.id < c.id");
    Dataset<Row> byThree = all.where("(a.id + b.id + c.id) % 3 = 0").selectExpr(TRIPLE);
    Dataset<Row> byFour = ascending.where("(a.id + b.id + c.id) % 4 = 0").selectExpr(TRIPLE);

    assertSame(triples.ordered(), all, TRIPLE);
    assertSame(triples.within("g"), ascending.where("a.g = b.g and b.g = c.g"), TRIPLE);
    assertSame(
        triples.restrictTo(byThree).restrictTo(byFour),
        ascending.where("(a.id + b.id + c.id) % 12 = 0"),
        TRIPLE);
  }

  @ParameterizedTest
  @FieldSource("LEFT_RIGHT_WORKERS")
  void acrossMatchesACrossJoin(int leftRows, int rightRows, int workers) {
    Dataset<Row> left = people(SPARK, leftRows);
    Dataset<Row> right = people(SPARK, rightRows).selectExpr("int(g) as g", "string(id) as id");
    Tuples<Row> pairs = Tuples.across(left, "id", right, "id").workers(workers);
    Dataset<Row> all = left.as("a").crossJoin(right.as("b"));
    Dataset<Row> some = all.where("a.id % 4 = int(b.id) % 5");

    assertSame(pairs, all, "a.id", "b.id", "a.v", "b.g");
    assertSame(pairs.within("g"), all.where("a.g = b.g"), PAIR);
    assertSame(pairs.restrictTo(some.selectExpr(PAIR)), some, PAIR);
  }

  @ParameterizedTest
  @ValueSource(strings = {"cosine", "euclidean"})
  void acrossHasEveryReduction(String metric) {
    double[][] left = BruteForce.counts(1, 90, 5);
    double[][] right = BruteForce.counts(2, 310, 5);
    double[][] weights = BruteForce.gaussian(3, 310, 2);
    SparkSession spark = metric.equals("cosine") ? SPARK : LocalSpark.cramped("30k");
    Scores scores =
        Tuples.across(vectors(spark, left), "id", vectors(spark, right), "id")
            .workers(5)
            .score("v", Metric.parse(metric));
    double[][] expected = Matrices.expected(metric, left, right);

    assertClose(Matrices.ofRows(scores.matrix()), expected);
    assertClose(Matrices.ofBlocks(scores.blocks(), 90, 310, false), expected);
    assertClose(
        Matrices.ofRows(scores.multiply(vectors(weights))), Matrices.times(expected, weights));
    Matrices.assertNearest(scores.nearest(3), metric, left, right, 3);
    assertClose(scores.sum(), scores.toDF().selectExpr("sum(score)").first().getDouble(0));
  }

  @Test
  void aSmallSideNeverCopiesTheLargeOne() {
    Cost cost = Tuples.across(SPARK.range(10), "id", SPARK.range(200_000), "id").workers(16).cost();
    assertThat(cost.replication()).isEqualTo((10.0 * 16 + 200_000) / 200_010);
    assertThat(cost.imbalance()).isLessThan(1.03);
    assertThat(cost.lowerBound()).isEqualTo(708);
    assertThat(cost.toHtml()).contains("grid with the left table in 1 band");
  }

  @Test
  @Tag("release")
  void scoresOnASelectionAreTheWholeTablesScoresFiltered() {
    Dataset<Row> rows = people(SPARK, 240);
    Tuples<Row> pairs = Tuples.pairs(rows, "id").workers(5);
    Dataset<Row> all = pairs.score("v", Metric.euclidean()).toDF().coalesce(1).localCheckpoint();
    Dataset<Row> edges = joined(rows, "a.id * b.id % 7 = 1").selectExpr(PAIR);
    for (Tuples<Row> some :
        List.of(pairs.within("g"), pairs.restrictTo(edges), pairs.sample(0.1, 1))) {
      all.join(some.toDF().selectExpr("a.id as a", "b.id as b"), new String[] {"a", "b"})
          .localCheckpoint()
          .createOrReplaceTempView("wanted");
      Dataset<Row> wanted = SPARK.table("wanted");
      Scores scores = some.score("v", Metric.euclidean());
      Dataset<Row> ranked =
          SPARK.sql(
              "select * from (select a, b, row_number() over (partition by a order by score, b) as rank, score"
                  + " from (select * from wanted union all select b, a, score from wanted)) where rank <= 2");

      assertThat(Checksum.of(scores.atMost(5), "a", "b", "score"))
          .isEqualTo(Checksum.of(wanted.where("score <= 5"), "a", "b", "score"));
      assertThat(Checksum.of(scores.nearest(2), "id", "neighbor", "rank"))
          .isEqualTo(Checksum.of(ranked, "a", "b", "rank"));
      assertThat(scores.top(30).collectAsList())
          .isEqualTo(wanted.orderBy("score", "a", "b").limit(30).collectAsList());
      assertClose(
          some.ordered().score("v", Metric.euclidean()).sum(),
          2 * wanted.selectExpr("sum(score)").first().getDouble(0));
      assertThatIllegalArgumentException()
          .isThrownBy(scores::blocks)
          .withMessage(
              "blocks needs every pair, not a selection such as where or between; leave that out, or use toDF or perRow");
    }
  }

  @ParameterizedTest
  @FieldSource("HOT_GROUP_WORKERS")
  @Tag("release")
  void aHotGroupAmongManySmallOnesIsNoStraggler(int workers) {
    // 100,000 groups of three give 300,000 pairs, and the one of 2,325 gives nine times that.
    Dataset<Row> rows =
        SPARK.range(302_325).selectExpr("id", "if(id < 300000, id % 100000, -1) as g");
    Tuples<Row> pairs = Tuples.pairs(rows, "id").workers(workers).within("g");
    Dataset<Row> result = pairs.toDF();
    int slices = result.rdd().getNumPartitions() / workers;

    Row loads =
        result
            .selectExpr("spark_partition_id() div " + slices + " as worker")
            .groupBy("worker")
            .count()
            .selectExpr("max(count)", "sum(count)")
            .first();

    assertThat(loads.getLong(1)).isEqualTo(300_000 + 2325 * 2324 / 2);
    assertThat((double) loads.getLong(0) * workers / loads.getLong(1))
        .isLessThan(1.25)
        .isCloseTo(pairs.cost().imbalance(), within(0.001));
    assertThat(pairs.cost().replication()).isLessThan(1.06);
  }

  @Test
  @Tag("release")
  void aHubIsSpreadOverTasks() {
    Dataset<Row> star = SPARK.range(1, 200_000).selectExpr("0", "id");
    Tuples<Long> edges = Tuples.pairs(SPARK.range(200_000), "id").workers(7).restrictTo(star);

    Row loads =
        edges
            .toDF()
            .selectExpr("spark_partition_id() as task")
            .groupBy("task")
            .count()
            .selectExpr("max(count)", "sum(count)")
            .first();

    assertThat(loads.getLong(1)).isEqualTo(199_999);
    assertThat(loads.getLong(0)).isLessThan(90_000);
    // Three of the seven workers hold the hub.
    assertThat(edges.cost().imbalance()).isBetween(7 / 3.0, 3.1);
  }

  @Test
  void groupsAgreeAsInAJoin() {
    Dataset<Row> rows =
        table(
            "id int, x double, s string, t string",
            row(1, 0.0, "ab", ""),
            row(2, -0.0, "a", "b"),
            row(3, Double.NaN, "a", "b"),
            row(4, Double.NaN, null, ""));
    assertSame(Tuples.pairs(rows, "id").within("x"), joined(rows, "a.x = b.x"), PAIR);
    assertSame(
        Tuples.pairs(rows, "id").within("s", "t"), joined(rows, "a.s = b.s and a.t = b.t"), PAIR);
  }

  @Test
  void badSelectionsGetClearErrors() {
    Tuples<Row> pairs = Tuples.pairs(people(SPARK, 3000), "id").workers(3);
    assertThatThrownBy(
            () -> pairs.restrictTo(table("x int, y int", row(1, 2), row(3, 9999))).toDF().count())
        .hasMessageContaining("restrictTo lists the id 9999, which no row has");
    assertThatThrownBy(() -> pairs.restrictTo(table("x int, y int", row(4, 4))).toDF().count())
        .hasMessageContaining("restrictTo lists a tuple that repeats the id 4");
    assertThatThrownBy(() -> pairs.restrictTo(table("x int, y int", row(4, null))).toDF().count())
        .hasMessageContaining("restrictTo lists a null in id column 2");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> pairs.restrictTo(table("x int, y int, z int")))
        .withMessage(
            "restrictTo needs exactly 2 id columns, but got 3: [x, y, z]; select just the ids");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> pairs.restrictTo(table("x int, y string")))
        .withMessageContaining("cast it");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> pairs.within("v"))
        .withMessageStartingWith("Cannot group by column 'v'");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> pairs.sample(1.5, 0))
        .withMessage("fraction must be from 0 to 1, but is 1.5");
    Tuples<Long> across = Tuples.across(SPARK.range(1), "id", SPARK.range(1), "id");
    assertThatIllegalArgumentException().isThrownBy(across::ordered);
    assertThatIllegalArgumentException().isThrownBy(() -> across.design("ic"));
  }
}
