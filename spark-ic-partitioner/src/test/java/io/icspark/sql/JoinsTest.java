package io.icspark.sql;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.internal.util.Mix;
import io.icspark.testing.LocalSpark;
import io.icspark.testing.Sweep;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Rewritten joins give what the same session gives with the setting off. */
class JoinsTest {
  private static final String SETTING = "spark.icspark.joins.enabled";
  private static final SparkSession SPARK = LocalSpark.SPARK.newSession();
  private static final boolean HAS_VECTORS = SPARK.catalog().functionExists("vector_l2_distance");

  private static final List<String> ORDERS =
      List.of("a.k < b.k", "b.k <> a.k", "a.x > b.x", "a.k <= b.k", "lower(a.s) < lower(b.s)");
  private static final List<String> CONDITIONS =
      List.of(
          "levenshtein(a.s, b.s) < 2",
          "1 >= levenshtein(lower(b.s), lower(a.s))",
          "size(array_intersect(a.items, b.items)) > 1",
          "abs(a.x - b.x) < 0.01",
          "(a.k + b.k = 77 or a.s is null and b.k = 5)",
          "a.k * b.k % 97 = (select max(id) from range(4))");
  private static final List<String> OUTPUTS =
      List.of("a.k, b.k", "a.s, b.x, a.x * b.k", "a.items, b.s", "1");

  /** Every row comes twice, there is no id, and every column has nulls. */
  @BeforeAll
  static void createTables() {
    Dataset<Row> rows =
        SPARK
            .range(1100)
            .selectExpr("id % 550 i")
            .selectExpr(
                "int(nullif(i % 200, 7)) k",
                "case i when 1 then null when 2 then double('nan') else pmod(hash(i), 1000) / 100d end x",
                "case when i % 50 = 3 then null when i < 8 then string(unhex(concat('41', hex(192 + i * 8), '42'))) else substr(md5(string(i)), 1, 3 + i % 2) end s",
                "if(i = 4, null, array(i % 13, nullif(i % 17, 0) + 31, i % 19 + 99)) items",
                "case i when 5 then null when 6 then array(0f, 0f, 0f) when 7 then array(1f, null, 1f) when 8 then array(float('nan'), 1f, 1f)"
                    + " when 9 then array(1e30f, 1e30f, 0f) else array(float(i % 7 - 3), float(i % 11 / 10), float(i % 13)) end v");
    // A plain table, so that each side of a join only selects and filters its columns.
    rows = SPARK.createDataFrame(rows.javaRDD().cache(), rows.schema());
    rows.createOrReplaceTempView("t");
    rows.where("k % 10 <> 0 or k is null").repartition(2).createOrReplaceTempView("u");
    SPARK.conf().set(SETTING, true);
  }

  static List<Integer> seeds() {
    return Sweep.of(IntStream.range(0, 6).boxed().toArray(Integer[]::new))
        .andForRelease(IntStream.range(6, 120).boxed().toList());
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void aRandomJoinGivesSparksRows(int seed) {
    Random random = new Random(Mix.hash(seed));
    List<String> conjuncts = new ArrayList<>(List.of(CONDITIONS.get(seed % CONDITIONS.size())));
    if (random.nextInt(4) > 0) {
      conjuncts.add(random.nextInt(2), ORDERS.get(random.nextInt(ORDERS.size())));
    }
    if (random.nextInt(4) == 0) {
      conjuncts.add("a.x < 8");
    }
    String query =
        "select %s from t a %s %s b %s %s"
            .formatted(
                OUTPUTS.get(random.nextInt(OUTPUTS.size())),
                random.nextBoolean() ? "cross join" : "join",
                random.nextInt(3) == 0 ? "u" : "t",
                random.nextBoolean() ? "on" : "where",
                String.join(" and ", conjuncts));
    assertSameAsSpark(query, "icspark join");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "a.k < b.k and levenshtein(a.s, b.s) < 3 | itself.*on a kernel: levenshtein <= 2.0",
        "a.k <> b.k and size(array_intersect(a.items, b.items)) >= 2 | itself.*on a kernel: shared_items >= 2.0",
        "a.k <= b.k and levenshtein(a.s, b.s) = 0 | two tables.*on a kernel: levenshtein <= 0.0",
        "a.k < b.k and levenshtein(a.s, b.s) > 3 | itself, in the loop: (?!.*kernel)"
      })
  void explainsWhatItDid(String condition, String plan) {
    assertSameAsSpark("select a.k, b.k from t a join t b on " + condition, plan);
  }

  /**
   * The bars are values that many pairs have exactly, and some vectors are zero, huge or not
   * numbers.
   */
  @Test
  void aBarOnAVectorFunctionKeepsWhatSparksRoundingKeeps() {
    List<String> bars =
        HAS_VECTORS
            ? List.of(
                "vector_cosine_similarity(a.v, b.v) >= 1",
                "vector_l2_distance(a.v, b.v) <= 0.1f",
                "vector_inner_product(a.v, b.v) > 150")
            : List.of("levenshtein(a.s, b.s) <= 1");
    for (String bar : bars) {
      assertSameAsSpark("select a.k, b.k from t a join t b on a.k < b.k and " + bar, "on a kernel");
    }
  }

  @Test
  @Tag("release")
  void replacesACartesianProductThatHasNoCondition() {
    assertSameAsSpark("select a.k, b.s from t a cross join u b", "two tables");
  }

  @Test
  @Tag("release")
  void readsColumnarFilesAndFeedsAnAggregate(@TempDir Path folder) {
    SPARK
        .range(1500)
        .selectExpr("id", "md5(string(id)) s", "sin(id) x")
        .write()
        .mode("overwrite")
        .parquet(folder.toString());
    SPARK.read().parquet(folder.toString()).createOrReplaceTempView("files");
    assertSameAsSpark(
        "select a.id % 3, count(*), max(b.s), max(a.s) from files a cross join files b where a.x + b.x > -1 group by 1",
        "two tables");
    assertSameAsSpark(
        "select a.s, b.x from files a join files b on a.id < b.id and a.x + b.x > 1.99",
        "two tables|itself");
  }

  /** Adaptive execution plans the query again after each stage below the join. */
  @Test
  @Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void keepsItsPlanOnCachedAndShuffledTables() {
    Dataset<Row> cached = SPARK.range(1200).selectExpr("id", "id % 7 k", "id % 11 j").cache();
    cached.count();
    cached.createOrReplaceTempView("cached");
    assertSameAsSpark(
        "select a.k, b.j from cached a join cached b on a.id < b.id and a.k + b.k > 3", "itself");
    String grouped = "(select id, max(k) k from cached group by id)";
    assertSameAsSpark(
        "select a.k, b.k from %1$s a join %1$s b on a.id <> b.id and a.k < b.k".formatted(grouped),
        "itself");
    cached.unpersist();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "select * from t a join t b on a.k = b.k and a.x < b.x",
        "select * from t a left join t b on a.k < b.k",
        "select * from range(2000) a join range(2000) b on a.id < b.id",
        "select * from t a join range(20) b on a.k < b.id"
      })
  void leavesAloneWhatItWouldNotSpeedUp(String query) {
    assertThat(plan(query)).doesNotContain("icspark");
  }

  @Test
  void isOffByDefault() {
    String query = "select * from range(2000) a join range(2000) b on a.id + b.id < 9";
    assertThat(plan(query)).contains("icspark join");
    assertThat(SPARK.newSession().sql(query).queryExecution().executedPlan().toString())
        .doesNotContain("icspark");
  }

  private static String plan(String query) {
    return SPARK.sql(query).queryExecution().executedPlan().toString();
  }

  private static void assertSameAsSpark(String query, String expectedPlan) {
    String digest = "select count(*), sum(bigint(hash(*))) from (" + query + ")";
    assertThat(plan(digest)).as(query).containsPattern(expectedPlan);
    Row ours = SPARK.sql(digest).collectAsList().get(0);
    SPARK.conf().set(SETTING, false);
    try {
      assertThat(ours).as(query).isEqualTo(SPARK.sql(digest).collectAsList().get(0));
      assertThat(ours.getLong(0)).as(query).isPositive();
    } finally {
      SPARK.conf().set(SETTING, true);
    }
  }
}
