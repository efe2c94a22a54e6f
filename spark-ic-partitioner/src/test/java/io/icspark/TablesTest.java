package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static org.apache.spark.sql.functions.col;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.internal.reshape.WideTable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TablesTest {
  private static final String WIDE =
      "select string(id) name, if(id = 2, null, id / 2) `a.b`, id % 2 = 0 `it's`, cast(-id as decimal(9, 1)) c"
          + " from range(0, 4, 1, 3)";

  private static final String LONG =
      "select * from values ('x', date'2024-01-03', 3), ('y', date'2024-01-02', 5),"
          + " ('x', date'1960-01-01', 1), ('z', date'2024-01-03', null) as t(ticker, day, price)";

  private static Map<Object, List<Double>> byId(Dataset<Row> table) {
    assertThat(table.columns()).containsExactly("id", "values");
    return table.collectAsList().stream()
        .collect(
            Collectors.toMap(row -> row.get(0), row -> new ArrayList<>(row.<Double>getList(1))));
  }

  @Test
  void byColumnsTakesNumbersAndBooleans() {
    var all =
        Map.of(
            "a.b", Arrays.asList(0.0, 0.5, null, 1.5),
            "it's", List.of(1.0, 0.0, 1.0, 0.0),
            "c", List.of(0.0, -1.0, -2.0, -3.0));
    Dataset<Row> wide = SPARK.sql(WIDE);
    assertThat(byId(Tables.byColumns(wide))).isEqualTo(all);
    assertThat(byId(Tables.byColumns(wide.drop("name"), "c", "it's", "a.b"))).isEqualTo(all);
    assertThat(byId(SPARK.sql("select * from ic_by_columns(table(" + WIDE + "))"))).isEqualTo(all);
    assertThat(byId(Tables.byColumns(wide.limit(0), "C"))).isEqualTo(Map.of("c", List.of()));
  }

  @Test
  void sqlReadsOnlyTheNamedColumnsAndKeepsTheOrderOfRows() {
    String rows = "select id, -id x, int(raise_error('read')) unused from range(3) order by x";
    assertThat(
            byId(
                SPARK.sql(
                    "select * from ic_by_columns(table("
                        + rows
                        + "), columns => array('id', 'x'))")))
        .isEqualTo(Map.of("id", List.of(2.0, 1.0, 0.0), "x", List.of(-2.0, -1.0, 0.0)));
  }

  /** More columns than buckets, and more rows in a task than one run. */
  @Test
  void thousandsOfColumnsStayAligned() {
    int width = 3000;
    List<String> names = IntStream.range(0, width).mapToObj(Integer::toString).toList();
    Dataset<Row> arrays =
        SPARK.range(0, 1500, 1, 2).selectExpr("sequence(id * 3000, id * 3000 + 2999)");
    List<Row> columns = WideTable.ofArrays(arrays, names).collectAsList();
    assertThat(columns.stream().map(row -> row.getString(0))).containsExactlyElementsOf(names);
    for (int c = 0; c < width; c++) {
      double first = c;
      assertThat(new ArrayList<>(columns.get(c).<Double>getList(1)))
          .isEqualTo(IntStream.range(0, 1500).mapToObj(r -> first + r * width).toList());
    }
    assertThatThrownBy(() -> WideTable.ofArrays(arrays, names.subList(0, 2)).count())
        .hasMessageContaining("Every row needs 2 values, but one has 3000");
  }

  @Test
  void fromLongAlignsByAscendingKey() {
    var expected =
        Map.of(
            "x", Arrays.asList(1.0, null, 3.0),
            "y", Arrays.asList(null, 5.0, null),
            "z", Arrays.<Double>asList(null, null, null));
    Dataset<Row> table = SPARK.sql(LONG);
    assertThat(byId(Tables.fromLong(table, "ticker", "day", "price"))).isEqualTo(expected);
    assertThat(
            byId(
                SPARK.sql(
                    "select * from ic_from_long(table(" + LONG + "), 'ticker', 'day', 'price')")))
        .isEqualTo(expected);
    assertThat(byId(Tables.fromLong(table.limit(0), "day", "ticker", "price"))).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"10m", "-1"})
  void fromLongEqualsAPivot(String broadcastLimit) {
    SparkSession session = SPARK.newSession();
    session.conf().set("spark.sql.autoBroadcastJoinThreshold", broadcastLimit);
    session.conf().set("spark.sql.adaptive.enabled", "false");
    Dataset<Row> cells =
        session
            .range(0, 600, 1, 3)
            .where("hash(id) % 3 <> 0")
            .selectExpr(
                "date_from_unix_date(int(id % 30 - 9)) day",
                "string(id div 30) k", "id % 7 > 2 up");
    Dataset<Row> pivot =
        cells.withColumn("up", col("up").cast("double")).groupBy("day").pivot("k").sum("up");
    assertThat(byId(Tables.fromLong(cells, "day", "k", "up")))
        .hasSize(30)
        .isEqualTo(
            byId(pivot.selectExpr("day as id", "array(" + pivotColumns(pivot) + ") as values")));
  }

  private static String pivotColumns(Dataset<Row> pivot) {
    return Arrays.stream(pivot.columns()).skip(1).collect(Collectors.joining("`, `", "`", "`"));
  }

  @Test
  void buildingAResultRunsNoJob() {
    Dataset<Row> table = SPARK.range(3).selectExpr("id", "id k", "int(raise_error('read')) x");
    Tuples.pairs(Tables.byColumns(table), "id").score("values", Metric.dot()).matrix();
    Dataset<Row> rows = Tables.fromLong(table, "id", "k", "x");
    assertThatThrownBy(rows::count).hasMessageContaining("read");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "ic_by_columns(table(select 'x' s)) | no numeric or boolean column in struct<s:string>",
        "ic_by_columns(table(select 'x' s), columns => 's') | 's' must hold numbers or booleans, but is string",
        "ic_by_columns(table(select 1 a), columns => 'b') | There is no column 'b'",
        "ic_by_columns(table(select 1 a), columns => array('a', 'A')) | got 'a' twice",
        "ic_from_long(table(select 1 i, 2 k, 'x' v), 'i', 'k', 'v') | 'v' must hold numbers or booleans",
        "ic_from_long(table(select 1 i, map(1, 2) k), 'i', 'k', 'i') | 'k' must have a type that can be sorted",
        "ic_from_long(table(select 1 i, 2 v), 'i', 'i', 'v') | different columns as its id and its key",
        "ic_from_long(table(select 1 i, int(null) k), 'i', 'k', 'i') | The key column 'k' holds a null",
        "ic_from_long(table(select int(null) i, 1 k), 'i', 'k', 'k') | The id column 'i' holds a null",
        "ic_from_long(table(select 'x' i, date'2024-01-02' k, nullif(id, 0) v from range(2)), 'i', 'k', 'v') | The id 'x' has the key '2024-01-02' more than once"
      })
  void badInputIsNamed(String call, String message) {
    assertThatThrownBy(() -> SPARK.sql("select * from " + call).collectAsList())
        .hasMessageContaining(message);
  }
}
