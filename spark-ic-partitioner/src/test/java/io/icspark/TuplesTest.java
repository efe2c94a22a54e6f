package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static io.icspark.testing.LocalSpark.row;
import static io.icspark.testing.LocalSpark.table;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.udf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.testing.BruteForce;
import io.icspark.testing.Checksum;
import io.icspark.testing.LocalSpark;
import io.icspark.testing.Sweep;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.LongStream;
import org.apache.spark.TaskContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.util.LongAccumulator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TuplesTest {
  @ParameterizedTest
  @CsvSource({"1,auto", "2,auto", "3,auto", "4,auto", "1,ic", "2,ic", "3,ic", "4,ic"})
  void givesEveryTupleOnceInIdOrder(int size, String design) {
    for (int workers : Sweep.of(7).andForRelease(List.of(1, 2, 3, 10, 16, 37))) {
      int n = new int[] {500, 150, 40, 20}[size - 1] + workers % 5;
      List<String> expected = new ArrayList<>();
      BruteForce.subsets(n, size, tuple -> expected.add(Arrays.toString(tuple)));
      Dataset<Long> rows = (workers % 2 == 0 ? SPARK : LocalSpark.cramped("12k")).range(n);

      List<String> found =
          Tuples.of(rows, "id", size)
              .workers(workers)
              .design(design)
              .map(Object::toString, Encoders.STRING())
              .collectAsList();

      assertThat(found.stream().sorted().toList().equals(expected.stream().sorted().toList()))
          .as("%s workers: %s of %s tuples", workers, found.size(), expected.size())
          .isTrue();
    }
  }

  @Test
  void structsMatchACrossJoinOnStringIds() {
    Dataset<Row> rows =
        SPARK
            .range(300)
            .selectExpr(
                "concat(substr('aZé😀\uFFFD', id % 5 + 1, 1), id) as `the.id`",
                "array(id, null) as `x y`");
    Dataset<Row> joined = rows.as("a").crossJoin(rows.as("b")).where("a.`the.id` < b.`the.id`");
    String[] columns = {"a.`the.id`", "b.`the.id`", "a.`x y`", "b.`x y`"};
    for (String design : List.of("auto", "ic")) {
      assertThat(
              Checksum.of(Tuples.pairs(rows, "the.id").workers(5).design(design).toDF(), columns))
          .isEqualTo(Checksum.of(joined, columns));
    }
  }

  @Test
  void thePapersDesignRunsEachTupleOnItsOwner() {
    Design design = Design.interweaved(53, 2, 11);
    Tuples<Long> pairs = Tuples.pairs(SPARK.range(0, 530, 10), "id").workers(11).design("ic");

    Dataset<Boolean> onOwner =
        pairs.map(
            t -> design.workerOf(t.get(0) / 10, t.get(1) / 10) == TaskContext.getPartitionId(),
            Encoders.BOOLEAN());

    assertThat(onOwner.collectAsList()).hasSize(53 * 26).containsOnly(true);
    assertThat(pairs.cost().maxRowsPerWorker()).isEqualTo(design.cost().maxRowsPerWorker());
  }

  @Test
  void isLazyAndEvaluatesEachRowOnce() {
    for (String design : List.of("auto", "ic")) {
      LongAccumulator evaluations = SPARK.sparkContext().longAccumulator();
      UDF1<Long, Long> counted =
          id -> {
            evaluations.add(1);
            return id;
          };
      Dataset<Row> rows =
          SPARK.range(100).select(udf(counted, DataTypes.LongType).apply(col("id")).as("id"));
      Tuples<Row> triples = Tuples.triples(rows, "id").workers(7).design(design);
      Dataset<Row> result = triples.toDF();
      assertThat(result.queryExecution().executedPlan().toString()).contains("workers=7");
      assertThat(evaluations.sum()).isZero();

      assertThat(triples.cost().tuples()).isEqualTo(161_700);
      assertThat(result.count()).isEqualTo(161_700);
      assertThat(evaluations.sum()).isEqualTo(100);
    }
  }

  @Test
  void aScoreShipsOnlyItsColumn() {
    Dataset<Row> rows =
        SPARK.range(10).selectExpr("id", "array(id) as v", "raise_error('shipped') as other");
    assertThat(Tuples.pairs(rows, "id").score("v", Metric.dot()).toDF().count()).isEqualTo(45);
  }

  @Test
  void oneWorkerKeepsAllCoresEquallyBusy() {
    List<Long> counts =
        Tuples.pairs(SPARK.range(1000), "id")
            .map(t -> TaskContext.getPartitionId(), Encoders.INT())
            .groupBy("value")
            .count()
            .select("count")
            .as(Encoders.LONG())
            .collectAsList();
    assertThat(counts).hasSizeGreaterThanOrEqualTo(2);
    assertThat(counts).allMatch(count -> count < 1.02 * 499_500 / counts.size());
  }

  @Test
  void flatMapGivesAnyNumberOfResultsAndMapMayGiveNull() {
    Tuples<Long> pairs = Tuples.pairs(SPARK.range(4), "id");
    assertThat(
            pairs
                .flatMap(t -> LongStream.range(t.get(0) + 1, t.get(1)).iterator(), Encoders.LONG())
                .collectAsList())
        .containsExactlyInAnyOrder(1L, 1L, 2L, 2L);
    assertThat(pairs.map(t -> t.get(0) == 0 ? null : "x", Encoders.STRING()).collectAsList())
        .containsExactlyInAnyOrder(null, null, null, "x", "x", "x");
  }

  @Test
  void tooFewRowsGiveNoTuples() {
    for (int n = 0; n < 3; n++) {
      for (String design : List.of("auto", "ic")) {
        Tuples<Long> triples = Tuples.triples(SPARK.range(n), "id").workers(5).design(design);
        assertThat(triples.toDF().count()).isZero();
        assertThat(triples.cost().tuples()).isZero();
        assertThat(triples.cost().imbalance()).isOne();
      }
    }
  }

  @Test
  void badIdsFailTheAction() {
    assertThatThrownBy(
            () -> Tuples.pairs(table("k int", row(1), row((Object) null)), "k").toDF().count())
        .hasStackTraceContaining(
            "The id column 'k' holds a null; give that row an id, or filter it out");
    Dataset<Row> repeated =
        SPARK.range(1000).union(SPARK.range(777, 778)).selectExpr("string(id) as k");
    for (String design : List.of("auto", "ic")) {
      assertThatThrownBy(() -> Tuples.pairs(repeated, "k").workers(7).design(design).toDF().first())
          .hasStackTraceContaining(
              "The id '777' appears more than once in column 'k'; make the ids unique");
    }
  }

  @Test
  void badArgumentsAreRefusedAtOnce() {
    Dataset<Row> rows = table("id int, x double, y int, Y int");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Tuples.pairs(rows, "key"))
        .withMessage("There is no column 'key'; choose one of [id, x, y, Y]");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Tuples.pairs(rows, "x"))
        .withMessageContaining("The id column 'x' must hold integers or strings");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Tuples.pairs(rows.toDF("id", "x", "y", "y"), "y"))
        .withMessage("Several columns are named 'y'; rename all but one");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Tuples.of(rows, "id", 9))
        .withMessageStartingWith("size must be from 1 to 8, but is 9");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Tuples.pairs(rows, "ID").workers(4097))
        .withMessageStartingWith("workers must be from 1 to 4096, but is 4097");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Tuples.pairs(rows, "id").design("grid"))
        .withMessage("design must be \"auto\" or \"ic\", but is \"grid\"");
  }

  @Test
  void aFailingFunctionIsReportedWithItsTuple() {
    Dataset<Long> result =
        Tuples.pairs(SPARK.range(9), "id")
            .map(t -> 1 / (t.get(0) * t.get(1) - 35), Encoders.LONG());
    assertThatThrownBy(result::collectAsList)
        .hasMessageContaining("The function failed on the tuple with ids (5, 7)")
        .hasRootCauseInstanceOf(ArithmeticException.class);
    Scores triples =
        Tuples.triples(SPARK.range(9), "id")
            .score(t -> (double) Long.divideUnsigned(1, t.get(0) * t.get(1) * t.get(2) - 105));
    assertThatThrownBy(triples::sum)
        .hasMessageContaining("The function failed on the tuple with ids (3, 5, 7)");
  }
}
