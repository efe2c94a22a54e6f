package io.icspark.sql;

import static io.icspark.testing.LocalSpark.row;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.cluster.Traffic;
import io.icspark.testing.BruteForce;
import io.icspark.testing.Checksum;
import io.icspark.testing.LocalSpark;
import io.icspark.testing.Matrices;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.api.java.UDF1;
import org.apache.spark.sql.types.DataTypes;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SqlTest {
  private static final double[][] VECTORS = BruteForce.gaussian(1, 60, 5);
  private static final SparkSession SPARK = LocalSpark.SPARK.newSession();

  @BeforeAll
  static void createView() {
    LocalSpark.vectors(SPARK, VECTORS)
        .selectExpr("*", "id % 4 as city")
        .createOrReplaceTempView("docs");
  }

  private static Checksum checksum(String query) {
    Dataset<Row> result = SPARK.sql(query).toDF("x", "y");
    return Checksum.of(result, "x", "y");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "select a.id, b.id from ic_tuples(table(docs), 'id', 2) where a.city <> b.city | a.id < b.id and a.city <> b.city",
        "with few as (select * from docs where id < 9) select a.id, b.id from ic_tuples(table(few), 'id', 2) | a.id < b.id and b.id < 9",
        "select a.k, b.k from ic_tuples(table(select max(id) as k from docs group by city), 'k', size => 2) | a.id > 55 and a.id < b.id",
        "select a.id, b.id from ic_tuples(table(docs), 'id', 2, within => array('city'), ordered => true) | a.id <> b.id and a.city = b.city",
        "select a, b from ic_scores(table(docs), 'id', 'v', 'dot', within => 'city', workers => 3, design => 'ic') | a.id < b.id and a.city = b.city",
        "select a, b from ic_scores(table(docs), 'id', 'v', 'dot', restrict_to => table(select id, id + 1 from range(59))) | a.id + 1 = b.id",
        "select a.id, b.k from ic_tuples(table(docs), 'id', 2, against => table(select id as k from range(3)), against_id => 'k') | b.id < 3",
        "select p.a, q.b from ic_scores(table(docs), 'id', 'v', 'dot') p join ic_scores(table(docs), 'id', 'v', 'dot', sample => 1, seed => 0) q using (a, b) | a.id < b.id"
      })
  void matchesTheJoinThatMeansTheSame(String query, String condition) {
    assertThat(checksum(query))
        .isEqualTo(checksum("select a.id, b.id from docs a cross join docs b where " + condition));
  }

  @Test
  @Tag("release")
  void worksInViewsThatAreCachedAndJoinedToThemselves() {
    SPARK.sql(
        "create or replace temp view knn as select * from ic_nearest(table(docs), 'id', 'v', 'cosine', 3, workers => 5)");
    Matrices.assertNearest(SPARK.table("knn"), "cosine", VECTORS, VECTORS, 3);
    assertThat(
            SPARK
                .sql("select count(*) from knn p join knn q on p.neighbor = q.id")
                .first()
                .getLong(0))
        .isEqualTo(60 * 9);
    assertThat(
            SPARK
                .sql("select count(*) from docs where id in (select id from knn where rank = 3)")
                .first()
                .getLong(0))
        .isEqualTo(60);

    Dataset<Row> cached = SPARK.sql("select * from ic_tuples(table(docs), 'id', 3)").cache();
    assertThat(cached.count()).isEqualTo(34_220);
    assertThat(cached.where("a.id = 0").queryExecution().executedPlan().toString())
        .contains("InMemory");
    cached.unpersist();
  }

  @Test
  void aCachedCallIsFoundAgain() {
    SPARK.sql(
        "cache table graph as select * from ic_nearest(table(docs), 'id', 'v', 'cosine', 3, where => 'a.city <> b.city')");
    Traffic traffic =
        Traffic.of(
            SPARK, () -> assertThat(SPARK.sql("select * from graph").collectAsList()).hasSize(180));
    assertThat(traffic.accumulators).doesNotContainKey("icspark: tuples computed");
    SPARK.sql("uncache table graph");
    assertThat(SPARK.sparkContext().getPersistentRDDs().mkString()).doesNotContain("graph");
  }

  @Test
  void textIsResolvedOnce() {
    Dataset<Row> some =
        SPARK.sql(
            "select a.id, b.id from ic_tuples(table(docs), 'id', 2, where => 'rand() < 0.5')");
    assertThat(some.count()).isEqualTo(some.count()).isEqualTo(some.collectAsList().size());
    List<Dataset<Row>> frames = new ArrayList<>();
    for (int factor : List.of(1, 2)) {
      SPARK.udf().register("scaled", (UDF1<Long, Long>) x -> factor * x, DataTypes.LongType);
      frames.add(
          SPARK
              .sql(
                  "select score from ic_scores(table(select * from range(2)), 'id', score_by => 'scaled(a.id + b.id)')")
              .cache());
    }
    assertThat(frames.stream().map(Dataset::first)).containsExactly(row(1.0), row(2.0));
    frames.forEach(Dataset::unpersist);
  }

  @Test
  void takesThresholdsAndParameters() {
    Row best =
        SPARK.sql("select * from ic_scores(table(docs), 'id', 'v', 'euclidean', top => 1)").first();
    Map<String, Object> parameters = Map.of("metric", "euclidean", "threshold", best.getDouble(2));
    assertThat(
            SPARK
                .sql(
                    "select * from ic_scores(table(docs), 'id', 'v', :metric, at_most => :threshold)",
                    parameters)
                .collectAsList())
        .containsExactly(best);
    assertThat(
            SPARK
                .sql(
                    "select count(*) from ic_scores(table(docs), 'id', 'v', 'cosine', at_least => -1.0)")
                .first())
        .isEqualTo(row(1770L));
  }

  @Test
  void explainsWithoutAJobAndReadsOnlyWhatItNeeds() {
    String query =
        "select * from ic_nearest(table(select id, array(id) v, raise_error('read') x from range(60)), 'id', 'v', 'dot', 1, workers => 13)";
    Traffic traffic =
        Traffic.of(
            SPARK,
            () -> {
              for (String mode : List.of("", "formatted", "cost")) {
                assertThat(SPARK.sql("explain " + mode + " " + query).collectAsList().toString())
                    .contains("ic_nearest(design=auto, workers=13)");
              }
            });
    assertThat(traffic.tasks).isZero();
    assertThat(SPARK.sql(query).count()).isEqualTo(60);
  }

  /** Evaluating the column that no query needs would fail. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "select a.id, b.id from ic_tuples(table(%s), 'ID', 2) where a.name = b.name | a.id < b.id and a.city = b.city",
        "select max(a.id), b.id from ic_tuples(table(%s), 'id', 2, within => 'name') group by b.id | a.id + 4 = b.id",
        "select a.id, b.id from ic_tuples(table(%1$s), 'id', 2, against => table(%1$s)) where a.v[0] = b.v[0] | a.id = b.id",
        "select a, b from ic_scores(table(%s), 'id', 'v', 'dot') where score = 0 | a.id = 0 and b.id > 0"
      })
  void readsOnlyTheColumnsThatTheQueryUses(String query, String condition) {
    String rows =
        "select if(id < 0, 'x', string(raise_error('read'))) unused, id, string(id % 4) name, array(id) v, 'x' constant from range(60)";
    matchesTheJoinThatMeansTheSame(query.formatted(rows), condition);
  }

  @Test
  void aStructThatIsUsedWholeKeepsEveryField() {
    String query =
        "select a, b.id from ic_tuples(table(select id, -id x from range(1, 3)), 'id', 2)";
    assertThat(SPARK.sql(query).collectAsList()).containsExactly(row(row(1L, -1L), 2L));
  }

  @Test
  void aPermanentViewDoesWhatTheManualSays() {
    String view =
        "create view lasting as select * from ic_tuples(table(select * from range(3)), 'id', 2)";
    if (SPARK.version().matches("3\\..*|4\\.[01]\\..*")) {
      assertThatThrownBy(() -> SPARK.sql(view)).hasMessageContaining("INVALID_TEMP_OBJ_REFERENCE");
    } else {
      SPARK.sql(view);
      assertThat(SPARK.table("lasting").count()).isEqualTo(3);
      SPARK.sql("drop view lasting");
    }
  }

  @Test
  void describesItself() {
    assertThat(SPARK.sql("describe function extended ic_scores").collectAsList().toString())
        .contains("ic_scores(rows, id, column, metric", "at_least", "restrict_to", "Examples:");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "ic_tuples(table(docs), 'id') | ic_tuples: the argument size is missing",
        "ic_tuples('docs', 'id', 2) | rows must be a TABLE(...), but is docs",
        "ic_tuples(table(docs), 'key', 2) | There is no column 'key'",
        "ic_tuples(table(docs), 'id', 2.5) | size must be a whole number, but is 2.5",
        "ic_tuples(table(docs), 'id', 2, 7) | and then only arguments by name",
        "ic_tuples(table(docs), 'id', 2, worker => 7) | there is no argument worker; choose from",
        "ic_tuples(table(docs), 'id', 2, workers => null) | workers must not be null",
        "ic_tuples(table(docs), 'id', 2, sample => 0.5) | sample and seed go together",
        "ic_scores(table(docs), 'id', 'v', 'cosin') | There is no metric 'cosin'",
        "ic_scores(table(docs), 'id', 'v', 'rbf') | rbf(gamma)",
        "ic_scores(table(docs), 'id', 'v', 'dot', top => 1, at_most => 2) | give only one of",
        "ic_nearest(table(docs), 'id', 'city', 'dot', 1) | must be an array of numbers",
        "ic_nearest(table(docs), 'id', 'v', 'dot', 0) | k must be at least 1"
      })
  void aWrongArgumentFailsAtAnalysis(String call, String message) {
    assertThatThrownBy(() -> SPARK.sql("select * from " + call)).hasMessageContaining(message);
  }
}
