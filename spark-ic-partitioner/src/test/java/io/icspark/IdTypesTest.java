package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static org.apache.spark.sql.functions.expr;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Ids of other types must give what the integers that they are made from give. */
class IdTypesTest {
  private static final Dataset<Row> INTEGERS =
      SPARK.range(-6, 6).selectExpr("id", "id % 2 as g", "array(id % 3, id % 4, 1) as v");

  /** Applies a formula that keeps the order of ids to some columns. */
  private static Dataset<Row> retyped(Dataset<Row> table, String formula, String... columns) {
    Dataset<Row> result = table;
    for (String column : columns) {
      result = result.withColumn(column, expr(formula.replace("#", column)));
    }
    return result;
  }

  private static void assertSame(Dataset<Row> actual, Dataset<Row> expected) {
    assertThat(actual.schema().catalogString()).isEqualTo(expected.schema().catalogString());
    assertThat(actual.collectAsList())
        .isNotEmpty()
        .containsExactlyInAnyOrderElementsOf(expected.collectAsList());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "cast(# * 1000000000000000000 as decimal(38, 10))",
        "date_from_unix_date(int(#))",
        "timestamp_micros(# * 1000001)",
        "cast(timestamp_micros(#) as timestamp_ntz)"
      })
  void everyResultKeepsTheType(String formula) {
    Tuples<Row> plain = Tuples.pairs(INTEGERS, "id").workers(3);
    Tuples<Row> typed = Tuples.pairs(retyped(INTEGERS, formula, "id"), "id").workers(3);
    Scores expected = plain.score("v", Metric.dot());
    Scores actual = typed.score("v", Metric.dot());
    assertSame(actual.top(20), retyped(expected.top(20), formula, "a", "b"));
    assertSame(actual.nearest(2), retyped(expected.nearest(2), formula, "id", "neighbor"));
    assertSame(actual.matrix(), retyped(expected.matrix(), formula, "id"));
    String ids = "explode(concat(a, b)) as id";
    assertSame(
        actual.blocks().selectExpr(ids).distinct(), retyped(INTEGERS.select("id"), formula, "id"));
    Dataset<Row> weights = INTEGERS.selectExpr("id", "g = 0");
    assertSame(
        actual.multiply(retyped(weights, formula, "id")),
        retyped(expected.multiply(INTEGERS.selectExpr("id", "1 - abs(g)")), formula, "id"));

    Dataset<Row> list = SPARK.range(-6, 4).selectExpr("id as a", "id + 2 as b");
    assertSame(
        typed
            .design("ic")
            .restrictTo(retyped(list, formula, "a", "b"))
            .within("g")
            .score("v", Metric.dot())
            .toDF(),
        retyped(
            plain.restrictTo(list).within("g").score("v", Metric.dot()).toDF(), formula, "a", "b"));
  }

  @Test
  void decimalsAndIntegersNameTheSameRows() {
    Tuples<Row> decimals = Tuples.pairs(retyped(INTEGERS, "cast(# as decimal(5, 2))", "id"), "id");
    Dataset<Row> listed =
        decimals
            .restrictTo(SPARK.sql("select -1, 2L"))
            .restrictTo(SPARK.sql("select 2.0, tinyint(-1)"))
            .score("v", Metric.dot())
            .toDF();
    assertSame(
        listed.drop("score"),
        SPARK.sql("select cast(-1 as decimal(5, 2)) a, cast(2 as decimal(5, 2)) b"));
    assertThatThrownBy(() -> decimals.restrictTo(SPARK.sql("select 1.5, 2")).toDF().count())
        .hasMessageContaining("restrictTo holds 1.5, but a decimal id must be whole");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "date'1969-07-20' | The id 1969-07-20 appears more than once",
        "timestamp'2024-02-29 12:30:01.5+01:00' | The id 2024-02-29T11:30:01.500Z appears",
        "timestamp_ntz'2024-02-29 12:30:01' | The id 2024-02-29T12:30:01 appears",
        "7.00 | The id 7 appears",
        "7.25 | 'id' holds 7.25, but a decimal id must be whole and fit 64 bits; cast the ids to string",
        "9223372036854775808 | holds 9223372036854775808, but a decimal id",
        "date(null) | The id column 'id' holds a null"
      })
  void errorsShowIdsAsPeopleWriteThem(String id, String message) {
    assertThatThrownBy(
            () -> Tuples.pairs(SPARK.range(2).selectExpr(id + " as id"), "id").toDF().count())
        .hasMessageContaining(message);
  }

  @Test
  void aListMustHaveIdsOfTheSameKind() {
    Tuples<Row> days = Tuples.pairs(retyped(INTEGERS, "date_from_unix_date(int(#))", "id"), "id");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> days.restrictTo(SPARK.sql("select 1 a, 2 b")))
        .withMessage("Column 'a' is int, but the ids in 'id' are date; cast it");
    Dataset<Row> unknown = SPARK.sql("select date'1970-01-01', date'2001-02-03'");
    assertThatThrownBy(() -> days.restrictTo(unknown).toDF().count())
        .hasMessageContainingAll("2001-02-03", "which no row has");
  }
}
