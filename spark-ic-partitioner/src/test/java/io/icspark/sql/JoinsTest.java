package io.icspark.sql;

import static io.icspark.testing.LocalSpark.row;
import static org.apache.spark.sql.functions.col;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.Metric;
import io.icspark.Tuples;
import io.icspark.internal.compat.Scala;
import io.icspark.internal.compat.SparkMethod;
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
import org.apache.spark.sql.api.java.UDF2;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.AfterAll;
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
          // With a step, sequence may throw, and so Spark 4 would keep it out of the join.
          "size(array_intersect(sequence(a.k, a.k + 10), sequence(b.k, b.k + 10))) > 9",
          "(a.k + b.k = 77 or a.s is null and b.k = 5)",
          "a.k * b.k % 97 = (select max(id) from range(4))");
  private static final List<String> OUTPUTS =
      List.of("a.k, b.k", "a.s, b.x, a.x * b.k", "a.items, b.s", "1");

  private static final List<String> HINTS =
      List.of("broadcast(a)", "broadcast(b)", "shuffle_replicate_nl(a)", "merge(b)");

  /** The views for a and b. */
  private static final List<List<String>> SIDES =
      List.of(
          List.of("t", "t"),
          List.of("t", "u"),
          List.of("once_char", "once_char"),
          List.of("before_append", "after_append"),
          List.of("after_append_v2", "before_append_v2"),
          List.of("in_memory", "in_memory"));

  @TempDir static Path files;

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
    SPARK
        .createDataFrame(rows.javaRDD(), rows.schema())
        .cache()
        .createOrReplaceTempView("in_memory");
    SPARK.sql(
        "create table joins_chars (k int, x double, s char(8), items array<bigint>) using json location '%s'"
            .formatted(files.resolve("chars").toUri()));
    SPARK.sql("insert into joins_chars values (1, 0.5, '11', array(1, 2))");
    SPARK.sql(
        "create temp view once_char as table joins_chars union all select k, x, s, items from t");
    appendAndRead(rows, "before_append");
    appendAndRead(rows.where("k < 40"), "after_append");
    SPARK.conf().set(SETTING, true);
  }

  /** Makes a view of the folder as it is now, by each of Spark's two interfaces for files. */
  private static void appendAndRead(Dataset<Row> rows, String view) {
    String folder = files.resolve("growing").toString();
    rows.write().mode("append").json(folder);
    SPARK.conf().set("spark.sql.sources.useV1SourceList", "");
    SPARK.read().schema(rows.schema()).json(folder).createOrReplaceTempView(view + "_v2");
    SPARK.conf().unset("spark.sql.sources.useV1SourceList");
    SPARK.read().schema(rows.schema()).json(folder).createOrReplaceTempView(view);
  }

  @AfterAll
  static void dropSharedTables() {
    SPARK.sql("drop table joins_chars");
    SPARK.catalog().dropTempView("in_memory");
  }

  static List<Integer> seeds() {
    return Sweep.of(IntStream.range(0, 6).boxed().toArray(Integer[]::new))
        .andForRelease(IntStream.range(6, 120).boxed().toList());
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void aRandomJoinGivesSparksRows(int seed) {
    Random random = new Random(Mix.hash(seed));
    List<String> sides = SIDES.get(seed % SIDES.size());
    List<String> conjuncts =
        new ArrayList<>(List.of(CONDITIONS.get((seed + seed / SIDES.size()) % CONDITIONS.size())));
    if (random.nextInt(4) > 0) {
      conjuncts.add(random.nextInt(2), ORDERS.get(random.nextInt(ORDERS.size())));
    }
    if (random.nextInt(4) == 0) {
      conjuncts.add("a.x < 8");
    }
    String rest =
        "%s from %s a %s %s b %s %s"
            .formatted(
                OUTPUTS.get(random.nextInt(OUTPUTS.size())),
                sides.get(0),
                random.nextBoolean() ? "cross join" : "join",
                sides.get(1),
                random.nextBoolean() ? "on" : "where",
                String.join(" and ", conjuncts));
    String hinted = "select /*+ %s */ %s".formatted(HINTS.get(random.nextInt(HINTS.size())), rest);
    assertThat(plan(hinted)).as(hinted).doesNotContain("icspark");
    SPARK.conf().set("spark.icspark.taskMemory", random.nextInt(3) == 0 ? "300k" : "64m");
    Row expected = assertSameAsSpark("select " + rest, "icspark join");
    SPARK.conf().unset("spark.icspark.taskMemory");
    if (random.nextInt(3) == 0) {
      Dataset<Row> cached = SPARK.sql("select " + rest).cache();
      Dataset<Row> digest = SPARK.sql(digest("select " + rest));
      assertThat(digest.queryExecution().optimizedPlan().toString())
          .containsPattern("(?s)InMemoryRelation.*icspark join");
      assertThat(digest.collectAsList()).as(rest).containsExactly(expected);
      cached.unpersist();
    }
  }

  @Test
  void twoReadsOfAFolderAreTwoTables() {
    String query = "select a.k, b.k from %s a join %s b on a.k < b.k and a.k + b.k = 41";
    assertSameAsSpark(query.formatted("before_append", "after_append"), "two tables");
    assertSameAsSpark(query.formatted("before_append_v2", "after_append_v2"), "two tables");
    for (String view : List.of("after_append", "after_append_v2")) {
      assertThat(plan(query.formatted(view, view))).contains("itself");
    }
  }

  /** The sum is 0 in one order and 1 in the other. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "(select id, %s z from terms)",
        "(select id, 0 z from terms where %s > id %% 2 - 1)"
      })
  void keepsTheOrderOfAFloatSum(String table) {
    Dataset<Row> terms = SPARK.range(1200).selectExpr("id", "1e20 p", "-1e20 q", "1d r");
    SPARK.createDataFrame(terms.javaRDD(), terms.schema()).createOrReplaceTempView("terms");
    assertSameAsSpark(
        "select a.z, b.z from %s a join %s b on a.id < b.id and a.id + b.id < 50"
            .formatted(table.formatted("p + (q + r)"), table.formatted("p + q + r")),
        "icspark join");
  }

  @Test
  void doesNotPadStringsThatShareAColumnWithChars() {
    assertSameAsSpark(
        "select a.s, b.s from once_char a join once_char b on length(a.s) + length(b.s) = 11",
        "icspark join");
    Dataset<Row> rows =
        SPARK.sql(
            "select 1 id, s from joins_chars union all select * from values (2, '11'), (3, '111')");
    rows.createOrReplaceTempView("few_chars");
    for (Dataset<Row> scores :
        List.of(
            Tuples.pairs(rows, "id").score("s", Metric.parse("levenshtein")).attach("s").toDF(),
            SPARK.sql(
                "select * from ic_scores(table(few_chars), 'id', 's', 'levenshtein', attach => 's')"))) {
      assertThat(scores.collectAsList())
          .containsExactlyInAnyOrder(
              row(1, 2, 6.0, "11      ", "11"),
              row(1, 3, 6.0, "11      ", "111"),
              row(2, 3, 1.0, "11", "111"));
      // Spark pads a literal that is compared with a CHAR column.
      assertThat(scores.where(col(scores.columns()[3]).equalTo("11")).count()).isEqualTo(2);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"input_file_name", "input_file_block_start", "input_file_block_length"})
  void aFunctionAboveAJoinStillSeesItsFile(String function) {
    String query =
        "select %s() from after_append a join range(1000) b on a.k + b.id = 3".formatted(function);
    assertThat(plan(query)).doesNotContain("icspark");
    assertThat(plan(query.replace(function + "()", "1"))).contains("icspark join");
  }

  @Test
  void leavesAnotherExtensionsConditionAloneButNotAUdf() {
    SPARK.udf().register("sum_of", (UDF2<Long, Long, Long>) Long::sum, DataTypes.LongType);
    String query = "select * from range(1000) a join range(1000) b on %s";
    assertThat(plan(query.formatted("sum_of(a.id, b.id) < 9"))).contains("icspark join");
    SparkMethod.CREATE_TEMP_FUNCTION.call(
        SPARK.sessionState().functionRegistry(),
        "foreign_test",
        Scala.function(
            arguments -> new ForeignExpression(Scala.<Expression>list(arguments).get(0))),
        "scala_udf");
    assertThat(plan(query.formatted("foreign_test(a.id + b.id < 9)")))
        .contains("BroadcastNestedLoopJoin");
  }

  @Test
  void aBadSettingIsRefusedAndCanBeCorrectedInSql() {
    SparkSession session = SPARK.newSession();
    session.sql("set " + SETTING + "=yes");
    assertThatThrownBy(() -> session.sql("select * from range(2), range(2)").collectAsList())
        .hasMessageContaining(SETTING + " must be true or false, but is 'yes'");
    session.sql("set " + SETTING + "=true");
    assertThat(session.sql("select * from range(2), range(2)").collectAsList()).hasSize(4);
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
   * The thresholds are values that many pairs have exactly, and some vectors are zero, huge or not
   * numbers.
   */
  @Test
  void aBarOnAVectorFunctionKeepsWhatSparksRoundingKeeps() {
    List<String> thresholds =
        HAS_VECTORS
            ? List.of(
                "vector_cosine_similarity(a.v, b.v) >= 1",
                "vector_l2_distance(a.v, b.v) <= 0.1f",
                "vector_inner_product(a.v, b.v) > 150")
            : List.of("levenshtein(a.s, b.s) <= 1");
    for (String threshold : thresholds) {
      assertSameAsSpark(
          "select a.k, b.k from t a join t b on a.k < b.k and " + threshold, "on a kernel");
    }
  }

  @Test
  @Tag("release")
  void replacesACartesianProductThatHasNoCondition() {
    assertSameAsSpark("select a.k, b.s from t a cross join u b", "two tables");
  }

  @Test
  void readsColumnarFilesAndFeedsAnAggregate(@TempDir Path folder) {
    SPARK
        .range(1500)
        .selectExpr("id", "md5(string(id)) s", "sin(id) x")
        .write()
        .mode("overwrite")
        .parquet(folder.toString());
    SPARK.read().parquet(folder.toString()).createOrReplaceTempView("files");
    assertSameAsSpark(
        "select a.id % 3, count(*), max(b.s), max(a.s) from files a cross join files b where a.x + b.x > 1.5 group by 1",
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

  private static String digest(String query) {
    return "select count(*), sum(bigint(hash(*))) from (" + query + ")";
  }

  /** Returns the digest of the rows. */
  private static Row assertSameAsSpark(String query, String expectedPlan) {
    String digest = digest(query);
    assertThat(plan(digest)).as(query).containsPattern(expectedPlan);
    Row ours = SPARK.sql(digest).collectAsList().get(0);
    SPARK.conf().set(SETTING, false);
    try {
      assertThat(ours).as(query).isEqualTo(SPARK.sql(digest).collectAsList().get(0));
      assertThat(ours.getLong(0)).as(query).isPositive();
      return ours;
    } finally {
      SPARK.conf().set(SETTING, true);
    }
  }
}
