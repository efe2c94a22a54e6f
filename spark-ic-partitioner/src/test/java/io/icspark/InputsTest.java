package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static io.icspark.testing.LocalSpark.row;
import static io.icspark.testing.LocalSpark.table;
import static io.icspark.testing.LocalSpark.vectors;
import static org.apache.spark.sql.functions.udf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.List;
import java.util.stream.LongStream;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.api.java.UDF0;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.functions;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.util.LongAccumulator;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;

/** Tables without ids, and the ways to say what is scored. */
class InputsTest {
  private static final int ROWS = 60;

  /**
   * Every evaluation gives the rows in another order. Name n lies at n², so its nearest is n − 1.
   */
  private static Dataset<Row> shuffled() {
    Column chance =
        udf((UDF0<Double>) Math::random, DataTypes.DoubleType).asNondeterministic().apply();
    return SPARK
        .range(ROWS)
        .selectExpr("id name", "array(id * id) v")
        .coalesce(1)
        .sortWithinPartitions(chance);
  }

  @Test
  void numbersTheRowsOnceForAllResults() {
    Scores scores = Tuples.pairs(shuffled()).workers(3).score("v", "euclidean");
    List<Row> nearest = scores.attach("name").nearest(1).collectAsList();
    assertThat(nearest)
        .hasSize(ROWS)
        .allMatch(r -> r.<Long>getAs("neighbor_name") == Math.abs(r.<Long>getAs("name") - 1));
    assertThat(nearest.stream().map(r -> r.getLong(0)))
        .containsExactlyInAnyOrderElementsOf(LongStream.range(0, ROWS).boxed().toList());
    assertThat(scores.attach("name").perRow().select("id", "name").collectAsList())
        .containsExactlyInAnyOrderElementsOf(
            nearest.stream().map(r -> row(r.get(0), r.getAs("name"))).toList());
  }

  @Test
  void takesNoIdInEveryShape() {
    Dataset<Row> repeated = SPARK.range(6).selectExpr("id % 2 id");
    assertThat(Tuples.triples(repeated).scoreBy("a.id + b.id + c.id").sum()).isEqualTo(30);
    assertThat(Tuples.pairs(repeated).where("a._id < b._id AND a.id < b.id").toDF().count())
        .isEqualTo(6);
    assertThat(
            Tuples.across(repeated, null, SPARK.range(4).toDF(), "id").scoreBy("a.id * b.id").sum())
        .isEqualTo(18);
    repeated.createOrReplaceTempView("repeated");
    assertThat(SPARK.sql("SELECT * FROM ic_tuples(TABLE(repeated), null, 2)").count())
        .isEqualTo(15);
  }

  @Test
  void whatTakesIdsFromOutsideNeedsAnIdColumn() {
    Tuples<Row> pairs = Tuples.pairs(shuffled());
    Scores scores = pairs.score("v", "dot");
    Dataset<Row> two = SPARK.range(1).selectExpr("id", "id + 1");
    for (ThrowingCallable use :
        List.<ThrowingCallable>of(
            () -> pairs.touching(two.select("id")),
            () -> pairs.restrictTo(two),
            () -> scores.multiply(two),
            () -> scores.updateNearest(scores.nearest(1), 1))) {
      assertThatIllegalArgumentException().isThrownBy(use).withMessageContaining("id column");
    }
  }

  @Test
  void scoresAColumn() {
    Dataset<Row> left = table("id int, x double, y double", row(1, 1.0, 2.0), row(2, 3.0, 5.0));
    Dataset<Row> right = table("id int, v array<double>", row(7, List.of(10.0, 1.0)));
    Column point = functions.array(left.col("x"), functions.col("y"));
    assertThat(Tuples.pairs(left, "id").score(point, "dot").sum()).isEqualTo(13);
    assertThat(
            Tuples.across(left, "id", right, "id").score(point, right.col("v"), Metric.dot()).sum())
        .isEqualTo(47);
  }

  @Test
  void minPeriodsLeavesPairsWithFewSharedPositionsUndefined() {
    double gap = Double.NaN;
    Scores pearson =
        Tuples.pairs(vectors(new double[][] {{1, 2, 3, gap}, {gap, 5, 4, 1}, {2, 4, 6, 8}}), "id")
            .score("v", "pearson");
    assertThat(pearson.missing("pairwise").atMost(-0.99).collectAsList())
        .containsExactly(row(0L, 1L, -1.0));
    assertThat(
            pearson.missing("pairwise").minPeriods(3).toDF().where("score IS NULL").collectAsList())
        .containsExactly(row(0L, 1L, null));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> pearson.minPeriods(3))
        .withMessageContaining("pairwise");
  }

  @Test
  void oneRbfPairHasOneScore() {
    Scores scores =
        Tuples.pairs(vectors(new double[][] {{0, 0}, {1, 1}}), "id").score("v", Metric.rbf(1));
    double score = scores.nearest(1).first().getDouble(3);
    assertThat(scores.between(score, score).toDF().collectAsList())
        .containsExactly(row(0L, 1L, StrictMath.exp(-2)));
  }

  @Test
  void eachResultHasItsOwnCurrentTime() {
    Scores now = Tuples.pairs(SPARK.range(2), "id").scoreBy("unix_micros(current_timestamp())");
    assertThat(now.sum()).isLessThan(now.sum());
  }

  @Test
  void aLongTableIsReadOnce() {
    LongAccumulator read = SPARK.sparkContext().longAccumulator();
    UDF1<Long, Long> counted =
        id -> {
          read.add(1);
          return id;
        };
    Dataset<Row> lines =
        SPARK
            .range(12)
            .select(
                udf(counted, DataTypes.LongType)
                    .asNondeterministic()
                    .apply(functions.col("id"))
                    .as("n"))
            .selectExpr("n div 3 id", "n % 3 key", "n value");
    assertThat(Tables.fromLong(lines, "id", "key", "value").collectAsList()).hasSize(4);
    assertThat(read.sum()).isEqualTo(12);
  }
}
