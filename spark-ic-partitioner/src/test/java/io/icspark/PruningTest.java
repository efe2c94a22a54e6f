package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.icspark.cluster.Traffic;
import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.testing.BruteForce;
import io.icspark.testing.LocalSpark;
import io.icspark.testing.Matrices;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Whole jobs, on tables large enough for the sample to choose pruning. */
class PruningTest {
  private static final String PRUNING = "spark.icspark.pruning.enabled";
  private static final String NATIVE = "spark.icspark.native.enabled";
  private static final int ROWS = 7000;
  private static final double[][] POINTS = BruteForce.gaussian(1, ROWS, 2);

  /** Two large groups, some that are scattered but small, and rows in none. */
  private static Dataset<Row> points(SparkSession session) {
    return LocalSpark.vectors(session, POINTS)
        .selectExpr(
            "*", "case when id % 10 < 9 then id % 2 when id % 100 < 90 then 2 + id % 70 end as g");
  }

  private static SparkSession session(String setting, String value) {
    SparkSession session = SPARK.newSession();
    session.conf().set(setting, value);
    return session;
  }

  private static Tuples<Row> pairs(SparkSession session, String selection) {
    Dataset<Row> table = points(session);
    return switch (selection) {
      case "across" ->
          Tuples.across(table.where("id < 2500"), "id", table.where("id >= 2500"), "id");
      case "within" -> Tuples.pairs(table, "id").within("g");
      case "persisted within" -> {
        Tuples<Row> all = Tuples.pairs(table, "id").persist();
        all.score("v", Metric.euclidean()).atMost(0).count();
        yield all.within("g");
      }
      default -> Tuples.pairs(table, "id").workers(3);
    };
  }

  @ParameterizedTest
  @ValueSource(strings = {"all", "across", "within", "persisted within"})
  void skipsMostPairsAndChangesNoAnswer(String selection) {
    Tuples<Row> pruned = pairs(SPARK, selection);
    Tuples<Row> plain = pairs(session(PRUNING, "false"), selection);
    long tuples = pruned.cost().tuples().longValue();
    List<Function<Scores, Dataset<Row>>> results =
        List.of(s -> s.nearest(3), s -> s.atMost(0.01), s -> s.top(20));

    for (var result : results) {
      List<Row> expected = result.apply(plain.score("v", Metric.euclidean())).collectAsList();
      List<Row> found = new ArrayList<>();
      Traffic traffic =
          Traffic.of(
              SPARK,
              () ->
                  found.addAll(
                      result.apply(pruned.score("v", Metric.euclidean())).collectAsList()));

      assertThat(found).hasSameSizeAs(expected).isNotEmpty();
      assertThat(Set.copyOf(found).equals(Set.copyOf(expected))).isTrue();
      assertThat(traffic.accumulators).containsEntry("icspark: tuples computed", tuples);
      assertThat(traffic.accumulators.get("icspark: tuples ruled out"))
          .isBetween(tuples / 2, tuples);
    }
    pruned.unpersist();
    plain.unpersist();
  }

  @Test
  void nearestMatchesBruteForce() {
    List<Row> found =
        pairs(SPARK, "all")
            .score("v", Metric.euclidean())
            .nearest(5)
            .where("id % 100 = 0")
            .orderBy("id", "rank")
            .collectAsList();

    assertThat(found.stream().map(row -> (int) row.getLong(1)))
        .isEqualTo(
            IntStream.range(0, ROWS / 100)
                .boxed()
                .flatMap(
                    i ->
                        BruteForce.nearest("euclidean", POINTS[100 * i], POINTS, 100 * i, 5)
                            .stream())
                .toList());
  }

  /** Manhattan has no prefilter but the native one, so the counter shows which route ran. */
  @Test
  void nativeCodeCanBeSwitchedOff() {
    assumeTrue(Int8Kernel.get() != null);
    double[][] values = BruteForce.gaussian(2, 900, 24);
    for (boolean on : new boolean[] {true, false}) {
      Scores scores =
          Tuples.pairs(LocalSpark.vectors(session(NATIVE, "" + on), values), "id")
              .score("v", Metric.manhattan());

      Traffic traffic =
          Traffic.of(
              SPARK,
              () -> Matrices.assertNearest(scores.nearest(3), "manhattan", values, values, 3));

      assertThat(traffic.accumulators.getOrDefault("icspark: tuples ruled out", 0L) > 0)
          .isEqualTo(on);
    }
  }

  @Test
  void aSettingMustBeTrueOrFalse() {
    Scores scores = pairs(session(PRUNING, "off"), "all").score("v", Metric.dot());

    assertThatThrownBy(() -> scores.top(1).count())
        .hasMessageContaining(PRUNING + " must be true or false, but is 'off'");
  }
}
