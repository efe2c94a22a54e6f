package io.icspark;

import static io.icspark.testing.LocalSpark.row;
import static org.apache.spark.sql.functions.udf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.testing.BruteForce;
import io.icspark.testing.LocalSpark;
import io.icspark.testing.Sweep;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.api.java.UDF2;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Conditions and expressions mean what they mean to Spark, and cost no more than they must. */
class ConditionsTest {
  private static final SparkSession SPARK = LocalSpark.SPARK.newSession();
  private static final AtomicLong CALLS = new AtomicLong();
  private static final Map<Integer, Dataset<Row>> JOINED = new HashMap<>();
  private static final int ROWS = 40;

  @BeforeAll
  static void createTableAndFunctions() {
    SPARK.conf().set("spark.sql.ansi.enabled", true);
    SPARK
        .range(ROWS)
        .selectExpr(
            "id",
            "int(nullif(id % 5, 4)) k",
            "element_at(array(0d, -0d, double('nan'), 1.5d, null, 7d), int(id % 6) + 1) x",
            "cast(id / 8 as decimal(6, 2)) d",
            "if(id % 9 = 0, null, substr('Ab''c\"*/aB', id % 4 + 1, id % 3 + 1)) s",
            "sequence(id % 3, id % 7) v",
            "named_struct('day', date_add(date'2020-01-30', int(id % 4))) t")
        .createOrReplaceTempView("t");
    SPARK
        .udf()
        .register(
            "counted",
            udf((UDF1<Long, Long>) id -> id + 0 * CALLS.incrementAndGet(), DataTypes.LongType));
    SPARK
        .udf()
        .register(
            "both",
            udf(
                (UDF2<Row, Row, Long>) (a, b) -> a.getLong(0) - b.<Long>getAs("id"),
                DataTypes.LongType));
    SPARK
        .udf()
        .register(
            "counted2",
            udf(
                (UDF2<Long, Long, Long>) (a, b) -> a * b + 0 * CALLS.incrementAndGet(),
                DataTypes.LongType));
  }

  private static Tuples<Row> tuples(int size) {
    return Tuples.of(SPARK.table("t"), "id", size).workers(3);
  }

  private static Tuples<Row> inIdOrder(Tuples<Row> tuples) {
    return tuples.where("a.id < b.id");
  }

  private static Dataset<Row> joined(int size) {
    return JOINED.computeIfAbsent(size, ConditionsTest::join);
  }

  /** A filter stays above this join, since Spark cannot move it into an RDD. */
  private static Dataset<Row> join(int size) {
    String sql =
        size == 2
            ? "select struct(a.*) a, struct(b.*) b from t a join t b on a.id < b.id"
            : "select struct(a.*) a, struct(b.*) b, struct(c.*) c from t a join t b on a.id < b.id join t c on b.id < c.id";
    Dataset<Row> all = SPARK.sql(sql);
    return SPARK.createDataFrame(all.javaRDD().cache(), all.schema());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '#',
      value = {
        "2 | a.x = b.x",
        "2 | a.k <=> b.k and not (a.x < b.x)",
        "2 | lower(a.s) = lower(b.s) and month(a.t.day) = month(b.t.day)",
        "2 | a.d * 2 between b.d - 1 and b.d + 0.5 or a.s = '\"*/'",
        "2 | nvl(a.k * b.k, 0) <> 0 and 6 / a.k > 6 / b.k",
        "2 | if(a.k + b.k = 6, 10 div a.k, 0) > 2",
        "2 | exists(a.v, i -> i * b.k = a.k + 1) and size(filter(b.v, i -> i > 1)) > 2",
        "2 | both(a, b) = -3 and levenshtein(a.s, b.s) < 3",
        "2 | size(array_intersect(a.v, b.v)) >= 3",
        "2 | a.k in (select id from range(2)) and b.k = 3",
        "2 | a.id < 3 and b.id > 30 and current_date() > a.t.day",
        "2 | sqrt(a.x - b.x) <= sqrt(1.5d)",
        "2 | 2 * asin(sqrt((a.id - b.k) / 20)) < 2 * asin(sqrt(0.25d))",
        "2 | -1d >= acos((a.id - b.id + a.x) / 16) * -0.5d and a.k <> b.k",
        "2 | acos((b.id - a.id) / 16) <= acos(0.25d)",
        "3 | a.k = b.k and c.k = b.k",
        "3 | a.k = c.k and b.id = 17",
        "3 | a.k <> c.k and 1 / (a.k - c.k) > b.k - a.x",
        "3 | levenshtein(a.s, c.s) + levenshtein(b.s, c.s) < a.id - b.id + 9"
      })
  void keepsWhatSparksOwnFilterKeeps(int size, String condition) {
    String[] ids = Arrays.copyOf(new String[] {"a.id", "b.id", "c.id"}, size);
    List<Row> expected = joined(size).where(condition).selectExpr(ids).collectAsList();
    assertThat(expected).isNotEmpty();
    for (boolean above :
        Sweep.of(condition.length() % 2 == 0).andForRelease(List.of(true, false))) {
      Dataset<Row> kept =
          above
              ? tuples(size).toDF().where(condition)
              : inIdOrder(tuples(size)).where(condition).toDF();
      assertThat(kept.selectExpr(ids).collectAsList())
          .hasSameSizeAs(expected)
          .hasSameElementsAs(expected);
    }
    assertThat(inIdOrder(tuples(size)).scoreBy(condition).sum()).isEqualTo(expected.size());
  }

  @Test
  void givesOutFieldsOfEveryTypeAndWholeRows() {
    for (String[] columns :
        List.of(
            new String[] {"a.k", "b.x", "a.d", "b.s", "a.t.day"},
            new String[] {"a", "b.v", "a.id"})) {
      assertThat(
              tuples(2).toDF().where("a.k < b.k").selectExpr(columns).collectAsList().stream()
                  .map(Row::toString))
          .containsExactlyInAnyOrderElementsOf(
              joined(2).where("a.k < b.k").selectExpr(columns).collectAsList().stream()
                  .map(Row::toString)
                  .toList());
    }
  }

  @Test
  void raisesSparksErrorsAndOnlyUnderAnsi() {
    assertThatThrownBy(() -> tuples(2).where("1 / a.k > b.k").toDF().count())
        .hasMessageContaining("DIVIDE_BY_ZERO");
    assertThatThrownBy(() -> tuples(3).ordered().where("6 / a.k > 2").scoreBy("1").sum())
        .hasMessageContaining("DIVIDE_BY_ZERO");
    SparkSession lenient = SPARK.newSession();
    lenient.conf().set("spark.sql.ansi.enabled", false);
    assertThat(Tuples.pairs(lenient.range(3), "id").scoreBy("b.id / a.id").toDF().collectAsList())
        .containsExactlyInAnyOrder(row(0L, 1L, null), row(0L, 2L, null), row(1L, 2L, 2.0));
  }

  @Test
  void comparesStringsByTheirCollation() {
    // Collations came with Spark 4.
    String folded = SPARK.version().startsWith("3.") ? "lower(s)" : "collate(s, 'UTF8_LCASE')";
    Dataset<Row> names =
        SPARK.sql(
            "select id, " + folded + " s from values (1, 'a'), (2, 'A'), (3, 'b') as v(id, s)");
    assertThat(
            Tuples.pairs(names, "id")
                .where("a.s = b.s")
                .toDF()
                .select("a.id", "b.id")
                .collectAsList())
        .containsExactly(row(1, 2));
  }

  @Test
  void drawsARandomConditionOnceForEachTuple() {
    Tuples<Row> half =
        Tuples.pairs(
                LocalSpark.vectors(LocalSpark.cramped("64k"), BruteForce.gaussian(1, 200, 3)), "id")
            .where("rand(7) < 0.5");
    Dataset<Row> graph = half.score("v", Metric.euclidean()).nearest(200);
    Set<Row> edges = new HashSet<>(graph.select("id", "neighbor").collectAsList());
    assertThat(edges.size() / 2).isBetween(9500, 10_400);
    assertThat(edges).allMatch(edge -> edges.contains(row(edge.get(1), edge.get(0))));
    List<Row> draws = tuples(3).scoreBy("rand()").toDF().select("score").collectAsList();
    assertThat(new HashSet<>(draws)).hasSameSizeAs(draws);
  }

  @Test
  void computesAPartOnceForItsRows() {
    Dataset<Row> rows = SPARK.range(300).toDF();
    CALLS.set(0);
    assertThat(inIdOrder(Tuples.pairs(rows, "id")).scoreBy("counted(a.id) - counted(b.id)").sum())
        .isEqualTo(-(300.0 * 300 * 300 - 300) / 6);
    assertThat(CALLS.get()).isLessThan(300 * 299 / 2 / 10);
    CALLS.set(0);
    assertThat(
            inIdOrder(Tuples.triples(rows, "id"))
                .scoreBy("counted2(a.id, c.id) * 0 * b.id + 1")
                .sum())
        .isEqualTo(300.0 * 299 * 298 / 6);
    assertThat(CALLS.get()).isLessThan(300 * 299 * 298 / 6 / 10);
  }

  @Test
  void testsAConditionBesideAMetricOnlyOnPairsThatPassTheBar() {
    Dataset<Row> rows = LocalSpark.vectors(SPARK, BruteForce.gaussian(2, 300, 8));
    long near = Tuples.pairs(rows, "id").score("v", Metric.cosine()).atLeast(0.8).count();
    CALLS.set(0);
    assertThat(
            Tuples.pairs(rows, "id")
                .where("counted2(a.id, b.id) >= 0")
                .score("v", Metric.cosine())
                .atLeast(0.8)
                .count())
        .isEqualTo(near);
    assertThat(CALLS.get()).isEqualTo(near).isPositive();
  }

  /**
   * Large enough for the prefilters and for skipping tiles, whose thresholds only allowed pairs may
   * raise.
   */
  @ParameterizedTest
  @ValueSource(ints = {2, 24})
  void nearestWithAConditionIsExactOnEveryRoute(int length) {
    double[][] values = BruteForce.gaussian(length, 3000, length);
    Dataset<Row> rows = LocalSpark.vectors(SPARK, values).selectExpr("*", "v[0] > 0 as label");
    List<Row> actual =
        Tuples.pairs(rows, "id")
            .where("a.label <> b.label")
            .score("v", Metric.euclidean())
            .between(0.3, 9)
            .nearest(2)
            .where("id % 10 = 0")
            .select("id", "neighbor", "rank")
            .collectAsList();
    List<Row> expected = new ArrayList<>();
    for (int id = 0; id < values.length; id += 10) {
      double[] own = values[id];
      int rank = 1;
      for (int other : BruteForce.nearest("euclidean", own, values, id, values.length)) {
        if (rank <= 2
            && (own[0] > 0) != (values[other][0] > 0)
            && BruteForce.score("euclidean", own, values[other]) >= 0.3) {
          expected.add(row((long) id, (long) other, rank++));
        }
      }
    }
    assertThat(actual).containsExactlyInAnyOrderElementsOf(expected);
  }

  /** Reading the column fails, and so would the repeated id if its rows were shuffled. */
  @Test
  void shipsOnlyTheColumnsAndRowsThatAreUsed() {
    Dataset<Row> rows =
        SPARK
            .range(30)
            .selectExpr("least(id, 20) id", "id % 2 k", "string(raise_error('read')) unused");
    String few = "a.id < 10 and b.id < 10 and a.k <> b.k";
    assertThat(Tuples.pairs(rows, "id").where(few).scoreBy("a.k + b.k").sum()).isEqualTo(25);
    assertThat(Tuples.pairs(rows, "id").toDF().where(few).select("a.id").count()).isEqualTo(25);
    rows.createOrReplaceTempView("unreadable");
    Dataset<Row> query =
        SPARK.sql("select a.k from ic_tuples(table(unreadable), 'id', 2) where " + few);
    assertThat(query.collectAsList()).hasSize(25);
    assertThat(query.queryExecution().executedPlan().toString())
        .contains("in the loop:")
        .doesNotContain("Filter");
  }

  @Test
  void aRowThatAConditionLeavesOutNeedNotBeValid() {
    Dataset<Row> rows = SPARK.sql("select id, if(id = 2, null, array(id)) v from range(4)");
    Scores scores =
        Tuples.pairs(rows, "id")
            .persist()
            .where("a.v is not null and b.v is not null")
            .score("v", Metric.dot());
    assertThat(scores.perRow().select("id", "count").collectAsList())
        .containsExactlyInAnyOrder(row(0L, 2L), row(1L, 2L), row(2L, 0L), row(3L, 2L));
  }

  @Test
  void anEqualityRunsAsWithinAndCostCountsWhatPasses() {
    Dataset<Row> rows = SPARK.range(200_000).selectExpr("id", "id div 2 k");
    assertThat(Tuples.pairs(rows, "id").workers(4).where("a.k = b.k").cost().replication())
        .isEqualTo(1);
    assertThat(tuples(2).ordered().where("a.id < 2 and b.id < 5").cost().tuples()).isEqualTo(8);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '#',
      value = {
        "k = 1 | on the rows a, b, whose columns are written as in a.id",
        "a.k = c.k | Cannot read the condition 'a.k = c.k'",
        "a.k + | Cannot read the condition",
        "a.k | must be true or false, but is int",
        "max(a.k) > 1 | has an aggregate, a window or a generator"
      })
  void refusesAWrongConditionAtOnce(String condition, String message) {
    assertThatThrownBy(() -> tuples(2).where(condition))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining(message);
  }

  @Test
  void refusesAScoreThatIsNoNumber() {
    assertThatThrownBy(() -> tuples(2).scoreBy("a.s"))
        .hasMessageContaining("must be a number, but is string");
  }
}
