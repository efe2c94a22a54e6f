package io.icspark.sql;

import static io.icspark.testing.LocalSpark.row;
import static org.apache.spark.sql.functions.col;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.icspark.internal.util.Mix;
import io.icspark.testing.LocalSpark;
import io.icspark.testing.Sweep;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.Metadata;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The same queries on stock Spark and on our engine. */
class NearestByTest {
  private static final SparkSession SPARK = LocalSpark.SPARK.newSession();
  private static final Float[] ODD_VALUES = {null, Float.NaN, Float.POSITIVE_INFINITY, 1e30f};

  @BeforeAll
  static void needsNearestBy() {
    assumeTrue(
        SPARK.catalog().functionExists("vector_l2_distance"), "NEAREST BY came with Spark 4.2");
  }

  private static void table(String name, int rows, boolean odd, Random random) {
    List<Row> all = new ArrayList<>();
    for (int i = 0; i < rows; i++) {
      Float[] vector = new Float[3];
      Arrays.setAll(vector, k -> (float) random.nextGaussian());
      switch (odd ? random.nextInt(12) : -1) {
        case 0 -> vector = null;
        case 1 -> Arrays.fill(vector, random.nextBoolean() ? 0f : 1e-30f);
        case 2 -> vector[1] = ODD_VALUES[random.nextInt(ODD_VALUES.length)];
        default -> {}
      }
      all.add(i % 9 == 8 ? all.get(i - 1) : row(i, vector));
    }
    SPARK
        .createDataFrame(all, StructType.fromDDL("n int, v array<float>"))
        .createOrReplaceTempView(name);
  }

  private static List<Row> run(String query, boolean ours) {
    SPARK.conf().set("spark.icspark.nearestBy.enabled", ours);
    assertThat(isRewritten(query)).isEqualTo(ours);
    return SPARK.sql(query).collectAsList();
  }

  private static boolean isRewritten(String query) {
    return SPARK.sql(query).queryExecution().executedPlan().toString().contains("icspark nearest");
  }

  @ParameterizedTest
  @CsvSource({
    "similarity,vector_cosine_similarity,inner,40,50,true",
        "similarity,vector_inner_product,left outer,40,50,true",
    "distance,vector_l2_distance,left outer,40,50,true",
        "similarity,vector_cosine_similarity,left outer,60,-1,true",
    "distance,vector_l2_distance,inner,60,-1,false",
        "similarity,vector_inner_product,inner,30,2,false",
    "distance,vector_l2_distance,left outer,5,0,false",
        "distance,vector_l2_distance,inner,0,5,false"
  })
  void agreesWithStockSpark(
      String direction, String function, String join, int leftRows, int rightRows, boolean odd) {
    Random random = new Random(leftRows * 100L + rightRows);
    table("l", leftRows, odd, random);
    table("r", Math.max(0, rightRows), odd, random);
    // Ties may fall either way, so matches are compared by their scores.
    String query =
        "select a.n, b.n is null, %s(a.v, b.v) as score from l a %s join %s b exact nearest 4 by %s %1$s(b.v, a.v) order by 1, 3"
            .formatted(function, join, rightRows < 0 ? "l" : "r", direction);

    List<Row> stock = run(query, false);
    List<Row> ours = run(query, true);

    assertThat(ours).hasSameSizeAs(stock);
    for (int i = 0; i < stock.size(); i++) {
      if (!ours.get(i).equals(stock.get(i))) {
        assertThat(ours.get(i).getInt(0)).isEqualTo(stock.get(i).getInt(0));
        assertThat(ours.get(i).getFloat(2))
            .isCloseTo(
                stock.get(i).getFloat(2), within(1e-6f * Math.abs(stock.get(i).getFloat(2))));
      }
    }
  }

  static List<Integer> seeds() {
    return Sweep.of(0, 1).andForRelease(IntStream.range(2, 40).boxed().toList());
  }

  /** The right table has a column that is never null, and strings that were united with CHARs. */
  @ParameterizedTest
  @MethodSource("seeds")
  void aRandomJoinGivesSparksRows(int seed) {
    Random random = new Random(Mix.hash(seed));
    table("l", 30 + random.nextInt(30), false, random);
    SPARK
        .range(2 + random.nextInt(40))
        .selectExpr("id", "array(float(sin(id)), float(cos(id)), float(id / 9)) v")
        .withColumn("s", col("id").cast("string"))
        .withMetadata("s", Metadata.fromJson("{\"__CHAR_VARCHAR_TYPE_STRING\": \"char(8)\"}"))
        .createOrReplaceTempView("r");
    String join =
        "a.n, b.id, b.s from (select n, if(n %% 5 = 0, null, v) v from l) a %s join r b exact nearest %s by distance vector_l2_distance(a.v, b.v)"
            .formatted(seed % 3 == 2 ? "inner" : "left outer", 1 + random.nextInt(4));
    String query =
        "select *, id is null from (select %s) %s"
            .formatted(join, seed % 3 == 1 ? "where id is null" : "");
    List<Row> stock = run(query, false);
    assertThat(run(query, true)).isNotEmpty().containsExactlyInAnyOrderElementsOf(stock);
    assertThat(isRewritten("select /*+ broadcast(b) */ " + join)).isFalse();

    Dataset<Row> cached = SPARK.sql("select " + join).cache();
    assertThat(SPARK.sql(query).queryExecution().optimizedPlan().toString())
        .contains("InMemoryRelation");
    assertThat(run(query, true)).containsExactlyInAnyOrderElementsOf(stock);
    cached.unpersist();
  }

  @Test
  void aBadSettingIsRefusedAndCanBeCorrectedInSql() {
    table("l", 5, false, new Random(1));
    String query =
        "select * from l a join l b exact nearest 2 by distance vector_l2_distance(a.v, b.v)";
    SPARK.sql("set spark.icspark.nearestBy.enabled=yes");
    assertThatThrownBy(() -> isRewritten(query))
        .hasMessageContaining("nearestBy.enabled must be true or false, but is 'yes'");
    SPARK.sql("set spark.icspark.nearestBy.enabled=true");
    assertThat(isRewritten(query)).isTrue();
  }

  @ParameterizedTest
  @CsvSource({"inner,10m", "inner,-1", "left outer,10m"})
  void givesALeftRowsMatchesTogetherAndBestFirst(String join, String broadcastLimit) {
    table("r", 300, false, new Random(2));
    SPARK.conf().set("spark.sql.autoBroadcastJoinThreshold", broadcastLimit);
    String query =
        "select a.id, vector_l2_distance(a.v, b.v) from (select id, array(float(id / 50), 0f, 1f) as v from range(100)) a"
            + " %s join r b exact nearest 5 by distance vector_l2_distance(a.v, b.v)"
                .formatted(join);

    List<Row> rows = run(query, true);
    SPARK.conf().unset("spark.sql.autoBroadcastJoinThreshold");

    assertThat(rows).hasSize(500);
    for (int first = 0; first < rows.size(); first += 5) {
      List<Row> matches = rows.subList(first, first + 5);
      assertThat(matches).extracting(row -> row.getLong(0)).containsOnly(matches.get(0).getLong(0));
      assertThat(matches).extracting(row -> row.getFloat(1)).isSorted();
    }
  }

  @Test
  void unequalLengthsFailAsInSpark() {
    String query =
        "select * from (select array(1f, 2f) as v) a join (select explode(array(array(1f, 3f), array(1f))) as v) b"
            + " approx nearest 1 by distance vector_l2_distance(a.v, b.v)";
    for (boolean ours : new boolean[] {false, true}) {
      assertThatThrownBy(() -> run(query, ours)).hasMessageContaining("VECTOR_DIMENSION_MISMATCH");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "distance vector_cosine_similarity(a.v, b.v)", "similarity vector_l2_distance(a.v, b.v)",
        "distance vector_l2_distance(a.v, b.v) + b.n", "distance vector_l2_distance(b.v, b.v)",
        "distance vector_l2_distance(a.v, reverse(b.v))", "distance abs(a.n - b.n)"
      })
  void leavesOtherQueriesAlone(String ranking) {
    table("l", 5, false, new Random(1));
    SPARK.conf().set("spark.icspark.nearestBy.enabled", true);
    assertThat(isRewritten("select * from l a join l b exact nearest 2 by " + ranking)).isFalse();
  }
}
