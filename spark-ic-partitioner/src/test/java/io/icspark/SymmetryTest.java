package io.icspark;

import static io.icspark.testing.LocalSpark.row;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.testing.LocalSpark;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** No answer depends silently on which id is smaller, and no well-posed job is refused. */
class SymmetryTest {
  private static final SparkSession SPARK = LocalSpark.SPARK.newSession();
  private static final int ROWS = 300;
  private static final long PAIRS = ROWS * (ROWS - 1L) / 2;
  private static final AtomicLong CALLS = new AtomicLong();

  private static Dataset<Row> rows(int count) {
    return SPARK
        .range(count)
        .selectExpr(
            "id", "pmod(hash(id), 10) label", "hash(id, 1) / 1e9d x", "array(id % 7, id % 11) v");
  }

  private static Tuples<Row> pairs() {
    return Tuples.pairs(rows(ROWS), "id").workers(3);
  }

  private static void assertRefused(ThrowingCallable job) {
    assertThatThrownBy(job)
        .hasMessageContainingAll(
            "depends on the order of the rows", "ordered()", "where(\"a.id < b.id\")");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "a.label = 3 AND b.label = 8",
        "b.x < a.x",
        "a.x - b.x > 3.9",
        "a.label = 3",
        "a.label - b.label > (SELECT 0)"
      })
  void refusesAOneWayCondition(String condition) {
    assertRefused(() -> pairs().where(condition).toDF().count());
    assertRefused(() -> pairs().where(condition).score("v", "euclidean").nearest(1).count());
  }

  @Test
  void bothWaysOnWork() {
    String condition = "a.label = 3 AND b.label = 8";
    Dataset<Row> joined = rows(ROWS).as("a").crossJoin(rows(ROWS).as("b")).where(condition);
    long inIdOrder = joined.where("a.id < b.id").count();
    assertThat(pairs().where(condition).ordered().toDF().count()).isEqualTo(joined.count());
    assertThat(pairs().where(condition).where("a.id < b.id").toDF().count()).isEqualTo(inIdOrder);
    assertThat(pairs().toDF().where(condition).count()).isEqualTo(inIdOrder);
  }

  @Test
  void namesTheRowsAndBothValues() {
    Tuples<Row> two =
        Tuples.pairs(LocalSpark.table("id string, w int", row("p", 5), row("q", 2)), "id");
    assertThatThrownBy(() -> two.scoreBy("a.w - b.w").sum())
        .hasMessageContaining(
            "The score 'a.w - b.w' depends on the order of the rows: it is 3.0 for the ids ['p', 'q'], but -3.0 for ['q', 'p']");
    assertThatThrownBy(() -> two.where("a.w < b.w").toDF().count())
        .hasMessageContaining("it is false for the ids ['p', 'q'], but true for ['q', 'p']");
  }

  @Test
  void refusesAOneWayScoreInEveryResultButTheListing() {
    Scores difference = pairs().scoreBy("a.x - b.x");
    assertRefused(difference::sum);
    assertRefused(() -> difference.perRow().count());
    assertRefused(() -> difference.atLeast(3).count());
    assertRefused(() -> difference.top(1).count());
    assertRefused(() -> difference.matrix().count());
    assertRefused(() -> pairs().score(t -> t.get(0).getDouble(2)).nearest(1).count());
    assertRefused(() -> pairs().scoreBy("a.x - b.x + (SELECT 0)").sum());
    assertRefused(() -> Tuples.triples(rows(30), "id").scoreBy("a.x * b.x + c.x").sum());
    assertThat(difference.toDF().count()).isEqualTo(PAIRS);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "(a.x + b.x + c.x) * 1e9 - (a.x + c.x + b.x) * 1e9",
        "float(a.x) / 3 * float(b.x) * float(c.x)",
        "sqrt(a.x * b.x * c.x - c.x * b.x * a.x)",
        "int(a.label / 10d + b.label / 10d + c.label / 10d > 0.6d)",
        "a.x * rand()"
      })
  void roundingAndChanceAreNotRefused(String score) {
    assertThat(Tuples.triples(rows(40), "id").scoreBy(score).perRow().count()).isEqualTo(40);
  }

  @Test
  void aFunctionMayBeRandom() {
    assertThat(pairs().score(t -> ThreadLocalRandom.current().nextInt(2)).sum())
        .isBetween(0.45 * PAIRS, 0.55 * PAIRS);
  }

  @Test
  void triesUnderOnePercentOfTheTuples() {
    CALLS.set(0);
    double pairs =
        Tuples.pairs(rows(6000), "id").score(t -> Math.min(1, CALLS.incrementAndGet())).sum();
    assertThat(pairs).isEqualTo(6000 * 5999 / 2.0);
    assertThat((double) CALLS.get()).isStrictlyBetween(pairs, 1.012 * pairs);
  }
}
