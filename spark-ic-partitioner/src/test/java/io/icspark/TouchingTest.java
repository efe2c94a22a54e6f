package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static io.icspark.testing.LocalSpark.cramped;
import static io.icspark.testing.LocalSpark.row;
import static io.icspark.testing.LocalSpark.table;
import static io.icspark.testing.LocalSpark.vectors;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.testing.BruteForce;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;

class TouchingTest {
  private static final int ROWS = 60;
  private static final Dataset<Row> SEVENTHS = SPARK.range(0, ROWS, 7).toDF();

  private static Dataset<Row> rows(SparkSession session) {
    return session.range(ROWS).selectExpr("id", "id % 3 g", "if(id < 50, id % 2, null) sparse");
  }

  private static List<Row> ids(Tuples<Row> pairs) {
    return pairs.toDF().select("a.id", "b.id").collectAsList();
  }

  private static List<Row> expected(BiPredicate<Long, Long> also) {
    List<Row> pairs = new ArrayList<>();
    for (long a = 0; a < ROWS; a++) {
      for (long b = a + 1; b < ROWS; b++) {
        if ((a % 7 == 0 || b % 7 == 0) && also.test(a, b)) {
          pairs.add(row(a, b));
        }
      }
    }
    return pairs;
  }

  @Test
  void keepsEachPairWithOneOfTheRowsOnce() {
    Tuples<Row> pairs = Tuples.pairs(rows(cramped("2k")), "id").workers(3);
    List<Row> all = expected((a, b) -> true);
    assertThat(ids(pairs.touching(SEVENTHS.union(SEVENTHS))))
        .containsExactlyInAnyOrderElementsOf(all);
    assertThat(ids(pairs.touching(SEVENTHS.limit(0)))).isEmpty();
    assertThat(pairs.touching(SEVENTHS).cost().tuples()).isEqualTo(all.size());
    assertThat(ids(pairs.persist().touching(SEVENTHS))).containsExactlyInAnyOrderElementsOf(all);
    pairs.unpersist();
  }

  @Test
  void intersectsWithOtherSelections() {
    Tuples<Row> pairs = Tuples.pairs(rows(SPARK), "id").workers(2);
    Tuples<Row> touching = pairs.touching(SEVENTHS);
    assertThat(ids(touching.within("sparse")))
        .containsExactlyInAnyOrderElementsOf(expected((a, b) -> b < 50 && a % 2 == b % 2));
    assertThat(
            ids(
                touching
                    .where("a.id < b.id AND a.id > 20 AND b.id > 55")
                    .touching(SPARK.range(0, ROWS, 2).toDF())))
        .containsExactlyInAnyOrderElementsOf(
            expected((a, b) -> a > 20 && b > 55 && a * b % 2 == 0));
    List<Row> sample = ids(pairs.sample(0.3, 1));
    assertThat(ids(touching.sample(0.3, 1)))
        .containsExactlyInAnyOrderElementsOf(expected((a, b) -> sample.contains(row(a, b))));
  }

  @Test
  void takesTriplesInSql() {
    SEVENTHS.createOrReplaceTempView("sevenths");
    rows(SPARK).createOrReplaceTempView("sixty");
    Row counts =
        SPARK
            .sql(
                "SELECT count(*), count_if(a.id % 7 * (b.id % 7) * (c.id % 7) = 0) FROM ic_tuples(TABLE(sixty), 'id', 3, touching => TABLE(sevenths), workers => 4)")
            .first();
    long expected = 60 * 59 * 58 / 6 - 51 * 50 * 49 / 6;
    assertThat(counts).isEqualTo(row(expected, expected));
  }

  /** So many rows in two dimensions are searched in the order of a tree, across all the tiles. */
  @Test
  void otherPairsDoNotHideARowsNearestTouchedRow() {
    double[][] points = BruteForce.gaussian(3, 6000, 2);
    double[][] even =
        IntStream.range(0, 3000).mapToObj(i -> points[2 * i]).toArray(double[][]::new);
    Tuples<Row> pairs = Tuples.pairs(vectors(points), "id");
    for (Tuples<Row> placed : List.of(pairs, pairs.workers(1).persist())) {
      List<Row> found =
          placed
              .touching(SPARK.range(0, 6000, 2).toDF())
              .score("v", Metric.euclidean())
              .nearest(1)
              .where("id % 100 = 1")
              .collectAsList();
      assertThat(found)
          .hasSize(60)
          .allSatisfy(
              row ->
                  assertThat(row.getLong(1))
                      .isEqualTo(
                          2L
                              * BruteForce.nearest(
                                      "euclidean", points[(int) row.getLong(0)], even, -1, 1)
                                  .get(0)));
      placed.unpersist();
    }
  }

  @Test
  void refusesBadIds() {
    Dataset<Row> rows = rows(SPARK);
    Tuples<Row> pairs = Tuples.pairs(rows, "id");
    assertThatThrownBy(() -> ids(pairs.touching(table("id int", row(3), row(99)))))
        .hasStackTraceContaining("touching lists the id 99, but column 'id' has no such row");
    assertThatThrownBy(() -> ids(pairs.touching(table("fresh int", row((Object) null)))))
        .hasStackTraceContaining("'fresh' holds a null");
    assertThatThrownBy(() -> pairs.touching(rows))
        .hasMessageStartingWith("touching needs exactly one column");
    assertThatThrownBy(() -> pairs.touching(table("id string"))).hasMessageContaining("cast it");
    assertThatThrownBy(() -> Tuples.across(rows, "id", rows, "id").touching(SEVENTHS))
        .hasMessageStartingWith("touching is for one table");
  }
}
