package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.udf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.util.LongAccumulator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** SQL expressions as the scored column, and a column for each of two tables. */
class ExpressionsTest {
  private static final String ROWS =
      "select id, id % 3 g, id % 5 x, id % 7 y, named_struct('emb', array(id % 7, 1)) doc from range(20)";

  private static final Dataset<Row> POINTS = SPARK.sql(ROWS);

  private static List<Row> joined(String score, String condition) {
    return SPARK
        .sql(
            "select a.id, b.id, double(%s) from (%s) a, (%2$s) b where %s"
                .formatted(score, ROWS, condition))
        .collectAsList();
  }

  private static void assertScores(Dataset<Row> actual, String score, String condition) {
    assertThat(actual.collectAsList())
        .containsExactlyInAnyOrderElementsOf(joined(score, condition));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void eachExpressionHasItsOwnValues(boolean persist) {
    for (String design : List.of("auto", "ic")) {
      Tuples<Row> pairs = Tuples.pairs(POINTS, "id").workers(3).design(design);
      Scores early = pairs.score("array(x, y)", Metric.dot());
      if (persist) {
        pairs.persist();
      }
      assertScores(early.toDF(), "a.x * b.x + a.y * b.y", "a.id < b.id");
      assertScores(pairs.score("doc.emb", Metric.dot()).toDF(), "a.y * b.y + 1", "a.id < b.id");
      assertScores(
          pairs.within("g").score("doc.emb", Metric.dot()).toDF(),
          "a.y * b.y + 1",
          "a.id < b.id and a.g = b.g");
      assertThat(pairs.toDF().select("a.*").columns()).isEqualTo(POINTS.columns());
      pairs.unpersist();
    }
  }

  @Test
  void persistedRowsAreNotEvaluatedAgainAndKeepTheirSample() {
    LongAccumulator reads = SPARK.sparkContext().longAccumulator();
    UDF1<Long, Long> count =
        id -> {
          reads.add(1);
          return id;
        };
    Dataset<Row> rows =
        POINTS.withColumn(
            "id", udf(count, DataTypes.LongType).asNondeterministic().apply(col("id")));
    Tuples<Row> pairs = Tuples.pairs(rows, "id").workers(4).persist();
    Tuples<Row> sample = pairs.sample(0.3, 1);
    assertThat(sample.score("array(x)", Metric.dot()).toDF().collectAsList())
        .isNotEmpty()
        .containsExactlyInAnyOrderElementsOf(
            sample.toDF().selectExpr("a.id", "b.id", "double(a.x * b.x)").collectAsList());
    Dataset<Row> weights = SPARK.range(20).selectExpr("id", "id = 3");
    assertThat(pairs.score("array(y)", Metric.dot()).multiply(weights).collectAsList())
        .containsExactlyInAnyOrderElementsOf(
            POINTS.selectExpr("id", "double(3 * y)").collectAsList());
    assertThat(reads.value()).isEqualTo(20);
    pairs.unpersist();
  }

  @Test
  void aColumnOfThatNameWins() {
    Dataset<Row> rows = POINTS.selectExpr("*", "array(x) as `doc.emb`");
    assertScores(
        Tuples.pairs(rows, "id").score("doc.emb", Metric.dot()).toDF(), "a.x * b.x", "a.id < b.id");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void twoTablesMayNameItDifferently(boolean persist) {
    Tuples<Row> pairs = Tuples.across(POINTS, "id", POINTS.selectExpr("array(y) w", "id k"), "k");
    Scores scores = (persist ? pairs.persist() : pairs).score("array(x)", "w", Metric.dot());
    assertScores(scores.toDF(), "a.x * b.y", "true");
    pairs.unpersist();
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Tuples.pairs(POINTS, "id").score("array(x)", "array(y)", Metric.dot()))
        .withMessageContaining("Two columns need two tables");
  }

  /** Evaluating the column named array would fail. */
  @Test
  void onlyTheColumnsOfTheExpressionAreRead() {
    String rows = "select *, int(raise_error('read')) array from (" + ROWS + ")";
    assertScores(
        Tuples.pairs(SPARK.sql(rows), "id").score("array(x)", Metric.dot()).toDF(),
        "a.x * b.x",
        "a.id < b.id");
    String call =
        "select * from ic_scores(table(%s), 'id', 'array(X, 2)', 'dot', against => table(%1$s), against_column => 'transform(doc.emb, e -> e + g)')";
    assertScores(SPARK.sql(call.formatted(rows)), "a.x * (b.y + b.g) + 2 * (1 + b.g)", "true");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "current_date | There is no column 'current_date'; choose one of [id, g, x, y, doc]",
        "array(x, z) | or mend it as a SQL expression: [UNRESOLVED_COLUMN",
        "array(x | or mend it as a SQL expression:",
        "collect_list(x) | must give one value from one row",
        "explode(array(doc.emb)) | must give one value from one row",
        "array(lag(x) over (order by id)) | must give one value from one row",
        "x + y | Column 'x + y' must be"
      })
  void aWrongExpressionFailsAtOnce(String text, String message) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Tuples.pairs(POINTS, "id").score(text, Metric.dot()))
        .withMessageContaining(message);
  }
}
