package io.icspark;

import static org.apache.spark.sql.functions.udf;
import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.internal.compat.Catalyst;
import io.icspark.testing.Checksum;
import io.icspark.testing.LocalSpark;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Values of one row or two are computed only where Spark computes them, and fit a task's memory.
 */
class ComputedValuesTest {
  private static final SparkSession SPARK = LocalSpark.SPARK.newSession();
  private static final AtomicLong CALLS = new AtomicLong();

  /** Row 7 would exhaust the heap as a sequence, and the stack under a regular expression. */
  @BeforeAll
  static void createTable() {
    Dataset<Row> rows =
        SPARK
            .range(20)
            .selectExpr(
                "id",
                "if(id = 7, 2000000000, id % 6 + 1) n",
                "repeat('ab', if(id = 7, 200000, id % 3)) s");
    SPARK.createDataFrame(rows.javaRDD(), rows.schema()).createOrReplaceTempView("t");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '#',
      value = {
        "2; case when a.n < 100 then array_contains(sequence(1, a.n), b.n) end",
        "2; a.n + b.n > 100 or (a.s rlike '^(a|b)+$') = (b.n > 2)",
        "2; a.n + b.n < 100 and a.s rlike '^(a|b)+$'",
        "2; a.n + b.n < 100 and size(array_intersect(sequence(1, a.n), sequence(1, b.n))) > 2",
        "2; a.n = b.n and size(array_intersect(sequence(1, a.n), sequence(1, b.n))) > 2",
        "2; a.n > 100 + b.n or exists(sequence(1, a.n), i -> i = b.n)",
        "3; a.n + b.n + c.n > 100 or size(sequence(a.n, c.n)) > b.n"
      })
  void aGuardProtectsWhatItProtectsInSpark(int size, String condition) {
    Tuples<Row> tuples = Tuples.of(SPARK.table("t"), "id", size).ordered();
    String[] ids = Arrays.copyOf(new String[] {"a.id", "b.id", "c.id"}, size);
    Dataset<Row> all =
        SPARK.sql(
            size == 2
                ? "select struct(a.*) a, struct(b.*) b from t a, t b where a.id <> b.id"
                : "select struct(a.*) a, struct(b.*) b, struct(c.*) c from t a, t b, t c where a.id <> b.id and b.id <> c.id and a.id <> c.id");
    // A filter stays above this table, so Spark tests the conjuncts in order.
    Checksum expected =
        Checksum.of(
            Catalyst.dataFrame(SPARK, "all", all.schema(), all.queryExecution().toRdd())
                .where(condition),
            ids);
    assertThat(expected.rows()).isPositive();
    assertThat(Checksum.of(tuples.where(condition).toDF(), ids)).isEqualTo(expected);
    assertThat(tuples.scoreBy(condition).sum()).isEqualTo((double) expected.rows());
  }

  /**
   * The 40 values take 320 kB. What a task cannot keep it must compute again, so the number of
   * calls shows whether it held them all.
   */
  @ParameterizedTest
  @ValueSource(strings = {"scoreBy", "where", "kernel"})
  void aTaskKeepsOnlyTheValuesThatFitItsMemory(String use) {
    long roomy = calls("64m", use);
    assertThat(roomy).isLessThan(40 * 39 / 2);
    assertThat(calls("128k", use)).isGreaterThan(2 * roomy);
  }

  @Test
  void aKernelStillRulesPairsOutIfOnlyPartOfABlockFits() {
    assertThat(calls("2500k", "kernel")).isBetween(calls("64m", "kernel") + 1, 40L * 39 / 2);
  }

  /** Finds the pairs of neighbouring ids, which are those whose ranges share over half. */
  private static long calls(String taskMemory, String use) {
    SparkSession session = LocalSpark.cramped(taskMemory);
    UDF1<Long, long[]> range =
        id -> {
          CALLS.incrementAndGet();
          return LongStream.range(400 * id, 400 * id + 1000).toArray();
        };
    session
        .udf()
        .register("items", udf(range, DataTypes.createArrayType(DataTypes.LongType, false)));
    Tuples<Row> pairs = Tuples.pairs(session.range(40).toDF(), "id").workers(1);
    String shared = "size(array_intersect(items(a.id), items(b.id)))";
    CALLS.set(0);
    Dataset<Row> found =
        switch (use) {
          case "scoreBy" -> pairs.scoreBy(shared).atLeast(500).select("a", "b");
          case "where" -> pairs.where(shared + " % 1000 > 500").toDF().select("a.id", "b.id");
          default -> pairs.where(shared + " > 500").toDF().select("a.id", "b.id");
        };
    assertThat(found.collectAsList())
        .containsExactlyInAnyOrderElementsOf(
            LongStream.range(0, 39).mapToObj(id -> LocalSpark.row(id, id + 1)).toList());
    return CALLS.get();
  }
}
