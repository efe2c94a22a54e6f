package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static io.icspark.testing.LocalSpark.cramped;
import static org.apache.spark.sql.functions.expr;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.icspark.testing.BruteForce;
import io.icspark.testing.LocalSpark;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Metrics inside expressions, and conditions on some of a tuple's rows, against plain joins that
 * spell each metric out.
 */
class MetricCallsTest {
  private static final Pattern CALL = Pattern.compile("([DL])\\((\\w)(\\w)\\)");

  /** Coordinates are small whole numbers, so that distances are exact and tie. */
  private static Dataset<Row> table(SparkSession session, int n) {
    return session
        .range(n)
        .selectExpr(
            "id",
            "if(id = 7, null, array(double(pmod(hash(id), 12)), double(pmod(hash(id, 1), 12)))) v",
            "if(id % 11 = 0, null, pmod(hash(id, 2), 5)) y",
            "pmod(hash(id, 3), 9) z",
            "conv(pmod(hash(id, 4), 300), 10, 4) name");
  }

  /** D(ab) is the distance of rows a and b, and L(ab) that of their names. */
  private static String called(String text) {
    return CALL.matcher(text)
        .replaceAll(
            m ->
                m.group(1).equals("D")
                    ? "ic_metric('euclidean', $2.v, $3.v)"
                    : "ic_metric('levenshtein', $2.name, $3.name)");
  }

  private static Dataset<Row> joined(
      int n, int size, boolean ordered, String condition, String score) {
    Dataset<Row> all = table(SPARK, n).as("a");
    for (int slot = 1; slot < size; slot++) {
      char name = (char) ('a' + slot);
      all =
          all.join(
              table(SPARK, n).as("" + name),
              expr(
                  IntStream.range(0, slot)
                      .mapToObj(
                          i -> (char) ('a' + i) + (ordered ? ".id <> " : ".id < ") + name + ".id")
                      .collect(Collectors.joining(" AND "))));
    }
    UnaryOperator<String> spelt =
        text ->
            CALL.matcher(text)
                .replaceAll(
                    m ->
                        m.group(1).equals("D")
                            ? "sqrt(pow($2.v[0] - $3.v[0], 2) + pow($2.v[1] - $3.v[1], 2))"
                            : "levenshtein($2.name, $3.name)");
    return all.where(spelt.apply(condition))
        .selectExpr(
            Stream.concat(
                    Stream.of("a.id a", "b.id b", "c.id c", "d.id d").limit(size),
                    Stream.of("double(" + spelt.apply(score) + ") score"))
                .toArray(String[]::new));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "2|300|false|true|D(ab) * 2 + L(ab)",
        "2|300|false|D(ab) <= 2|L(ab)",
        "2|200|false|L(ab) < 2 AND a.y <> b.y|D(ba)",
        "2|300|false|a.y = b.y OR a.z = b.z AND D(ab) < 6 OR a.name = b.name|L(ab)",
        "2|120|true|a.y = b.y AND a.z < b.z OR a.z = b.z|D(ab) - a.z",
        "3|40|false|true|D(ab) + D(bc) + D(ac)",
        "3|70|false|D(ab) < 4 AND D(bc) < 4 AND D(ac) < 4|D(ab) * D(bc) * D(ac)",
        "3|36|true|a.y = b.y AND a.y <> c.y|greatest(0, D(ab) - D(ac) + 1)",
        "3|40|true|D(ab) <= 3 AND D(ac) <= 3 AND b.id < c.id|D(bc)",
        "3|40|false|a.id < c.id AND D(bc) < 3 AND a.z + b.z > c.z|L(ab) - L(ac)",
        "3|45|false|a.y = b.y AND b.y = c.y OR a.z = b.z AND a.z = c.z|a.z + b.z + c.z",
        "4|16|true|D(ab) < 5 AND c.y = d.y|D(ac) - D(bd)"
      })
  void agreesWithAJoin(int size, int n, boolean ordered, String condition, String score) {
    Dataset<Row> expected = joined(n, size, ordered, condition, score).cache();
    Set<Row> tuples = Set.copyOf(expected.collectAsList());
    assertThat(tuples.size()).isGreaterThan(50);
    for (int workers : new int[] {1, 6}) {
      Tuples<Row> all =
          Tuples.of(table(workers == 1 ? SPARK : cramped("3m"), n), "id", size).workers(workers);
      Scores scores =
          (ordered ? all.ordered() : all).where(called(condition)).scoreBy(called(score));
      List<Row> found = scores.toDF().collectAsList();
      assertThat(found).hasSameSizeAs(tuples);
      assertThat(Set.copyOf(found).equals(tuples)).isTrue();
      assertThat(scores.sum())
          .isCloseTo(expected.selectExpr("sum(score)").first().getDouble(0), within(1e-6));
      if (size > 2) {
        assertPerPair(scores.perPair(), expected, ordered);
      }
    }
    expected.unpersist();
  }

  private static void assertPerPair(Dataset<Row> found, Dataset<Row> tuples, boolean ordered) {
    String pairs = ordered ? "array(array(a, b))" : "array(array(a, b), array(a, c), array(b, c))";
    List<Row> expected =
        tuples
            .where("score IS NOT NULL")
            .selectExpr("explode(" + pairs + ") p", "score")
            .groupBy(expr("p[0] a"), expr("p[1] b"))
            .agg(
                expr("count(*)"),
                expr("round(sum(score), 6)"),
                expr("round(min(score), 6)"),
                expr("round(max(score), 6)"))
            .orderBy("a", "b")
            .collectAsList();
    assertThat(
            found
                .selectExpr("a", "b", "count", "round(sum, 6)", "round(min, 6)", "round(max, 6)")
                .orderBy("a", "b")
                .collectAsList())
        .isEqualTo(expected);
  }

  /** Enough tuples for the SIMD loop, with nulls that it must leave to Spark's code. */
  @Test
  void longSumsAgreeWithLoops() {
    List<double[]> points =
        table(SPARK, 220).where("v IS NOT NULL").selectExpr("v[0]", "v[1]").collectAsList().stream()
            .map(row -> new double[] {row.getDouble(0), row.getDouble(1)})
            .toList();
    double[] sum = {0};
    BruteForce.subsets(
        points.size(),
        3,
        t -> {
          double[] sides =
              IntStream.range(0, 3)
                  .mapToDouble(
                      i ->
                          Math.hypot(
                              points.get((int) t[i])[0] - points.get((int) t[(i + 1) % 3])[0],
                              points.get((int) t[i])[1] - points.get((int) t[(i + 1) % 3])[1]))
                  .toArray();
          sum[0] += 1 / (1 + sides[0] * sides[1] * sides[2]);
        });
    assertThat(
            Tuples.triples(table(SPARK, 220), "id")
                .scoreBy(called("1 / (1 + D(ab) * D(bc) * D(ac))"))
                .sum())
        .isCloseTo(sum[0], withinPercentage(1e-9));
  }

  @Test
  void aCutOffAndBlockingRulesDoNotTestEveryTuple() {
    Dataset<Row> line =
        SPARK.range(30_000).selectExpr("id", "array(double(id), 0d) v", "id div 2 y", "id div 3 z");
    assertThat(
            Tuples.triples(line, "id")
                .where(called("D(ab) <= 2 AND D(bc) <= 2 AND D(ac) <= 2"))
                .scoreBy("1")
                .sum())
        .isEqualTo(29_998);
    Tuples<Row> blocked = Tuples.pairs(line, "id").where("a.y = b.y OR a.z = b.z");
    assertThat(blocked.toDF().count()).isEqualTo(35_000);
    assertThat(blocked.cost().tuples().longValue()).isCloseTo(35_000, withinPercentage(5));
  }

  @Test
  void costSamplesAConditionAndSaysWhatIsTested() {
    Cost cost =
        Tuples.triples(SPARK.range(20_000), "id").where("(a.id + b.id + c.id) % 4 = 0").cost();
    assertThat(cost.tuples().doubleValue())
        .isCloseTo(20_000.0 * 19_999 * 19_998 / 6 / 4, withinPercentage(5));
    assertThat(cost.toString()).contains("1,333,133,340,000 tuples are tested");
  }

  @Test
  void worksAnywhereInSqlAndPrunesARewrittenJoin() {
    assertThat(
            SPARK
                .sql(
                    "SELECT ic_metric('manhattan', array(1, 2), array(3, 5)), ic_metric('cosine', array(0, 0), array(1, 1)), ic_metric('jaro_winkler', 'a', null), ic_metric('cumulant', array(0, 0, 3), array(0, 0, 3), array(0, 0, 3))")
                .first())
        .isEqualTo(LocalSpark.row(5.0, null, null, 2.0));
    SparkSession session = SPARK.newSession();
    session.conf().set("spark.icspark.joins.enabled", true);
    table(session, 1000).createOrReplaceTempView("t");
    Dataset<Row> close =
        session.sql(called("SELECT a.id, b.id FROM t a JOIN t b ON a.id < b.id AND D(ab) < 2"));
    assertThat(close.queryExecution().executedPlan().toString())
        .contains("icspark join")
        .contains("euclidean");
    assertThat(close.count()).isEqualTo(joined(1000, 2, false, "D(ab) < 2", "0").count());
  }

  @Test
  void aBadArgumentNamesItsRowsUnlessAGuardLeavesThemOut() {
    Tuples<Row> pairs =
        Tuples.pairs(
            SPARK.range(40).selectExpr("id", "if(id = 9, array(1d), array(1d, double(id))) v"),
            "id");
    assertThatThrownBy(() -> pairs.scoreBy(called("D(ab)")).sum())
        .hasMessageContainingAll("9", "differ in length");
    assertThat(pairs.where(called("size(a.v) = size(b.v) AND D(ab) = 1")).toDF().count())
        .isEqualTo(37);
    assertThatThrownBy(() -> pairs.scoreBy("ic_metric('cosin', a.v, b.v)"))
        .hasMessageContaining("cosine");
    assertThatThrownBy(() -> pairs.scoreBy("1").perPair()).hasMessageContaining("three or more");
  }
}
