package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static io.icspark.testing.LocalSpark.row;
import static io.icspark.testing.LocalSpark.table;
import static io.icspark.testing.LocalSpark.vectors;
import static io.icspark.testing.Matrices.assertClose;
import static io.icspark.testing.Matrices.assertNearest;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.icspark.testing.BruteForce;
import io.icspark.testing.LocalSpark;
import io.icspark.testing.Matrices;
import io.icspark.testing.Sweep;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.apache.spark.ml.linalg.SQLDataTypes;
import org.apache.spark.ml.linalg.Vectors;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;

/** top, sum and multiply; sparse vectors; and users' functions. */
public class ReductionsTest {
  private static final StructType ML =
      new StructType().add("id", DataTypes.LongType).add("v", SQLDataTypes.VectorType());

  /** Every day, ScoresTest takes the other metrics. */
  static final List<String> METRICS =
      Sweep.of("dot", "pearson", "covariance", "rbf(0.05)", "laplacian(0.05)")
          .andForRelease(BruteForce.METRICS);

  static final List<String> SPARSE_METRICS =
      Sweep.of("pearson", "jaccard", "euclidean").andForRelease(BruteForce.METRICS);

  static final List<Integer> SIZES = Sweep.of(1, 3).andForRelease(List.of(2, 4));

  @ParameterizedTest
  @FieldSource("METRICS")
  void topSumAndMultiplyMatchBruteForce(String metric) {
    int variant = BruteForce.METRICS.indexOf(metric);
    double[][] values = BruteForce.counts(variant, 211, 6);
    double[][] weights = BruteForce.gaussian(1, 211, 2);
    Scores scores =
        Tuples.pairs(vectors(variant % 2 == 1 ? SPARK : LocalSpark.cramped("40k"), values), "id")
            .workers(1 + 2 * variant)
            .design(variant % 4 == 2 ? "ic" : "auto")
            .score("v", Metric.parse(metric));
    double[][] matrix = Matrices.expected(metric, values, values);
    List<int[]> pairs = new ArrayList<>();
    BruteForce.subsets(211, 2, t -> pairs.add(new int[] {(int) t[0], (int) t[1]}));
    pairs.removeIf(p -> Double.isNaN(matrix[p[0]][p[1]]));
    pairs.sort(
        Comparator.comparingDouble(p -> -BruteForce.merit(metric, values[p[0]], values[p[1]])));

    assertThat(scores.top(40).collectAsList())
        .isEqualTo(
            pairs.stream()
                .limit(40)
                .map(p -> row((long) p[0], (long) p[1], matrix[p[0]][p[1]]))
                .toList());
    assertClose(scores.sum(), pairs.stream().mapToDouble(p -> matrix[p[0]][p[1]]).sum());
    assertClose(
        Matrices.ofRows(scores.multiply(vectors(weights))), Matrices.times(matrix, weights));
  }

  @Test
  void multiplyTakesOneNumberPerRowAndEvenOneRow() {
    Dataset<Row> rows =
        table(
            "id string, v array<double>",
            row("a", new double[] {2}),
            row("b", new double[] {3}),
            row("c", null));
    Dataset<Row> weights = table("k string, w int", row("a", 1), row("b", 10));
    Scores scores = Tuples.pairs(rows, "id").score("v", Metric.dot()).missing("skip");
    assertThat(scores.multiply(weights).collectAsList())
        .containsExactlyInAnyOrder(row("a", 64.0), row("b", 96.0));
    assertThat(
            Tuples.pairs(rows.limit(1), "id")
                .score("v", Metric.dot())
                .multiply(weights.limit(1))
                .collectAsList())
        .containsExactly(row("a", 4.0));
  }

  @Test
  void badWeightsAreNamed() {
    Scores scores =
        Tuples.pairs(vectors(BruteForce.gaussian(1, 20, 2)), "id")
            .workers(3)
            .score("v", Metric.dot());
    Dataset<Row> ones = SPARK.range(20).selectExpr("id", "1.0 as w");
    assertThatThrownBy(() -> scores.multiply(ones.where("id <> 7")).count())
        .hasMessageContaining("There is no weight for id 7");
    assertThatThrownBy(() -> scores.multiply(ones.union(ones.where("id = 8"))).count())
        .hasMessageContaining("The id 8 appears more than once in the weights");
    assertThatThrownBy(() -> scores.multiply(SPARK.range(21).selectExpr("id", "1")).count())
        .hasMessageContaining("There is a weight for id 20, but no such row");
    assertThatThrownBy(() -> scores.multiply(ones.selectExpr("id", "nullif(id, 3)")).count())
        .hasMessageContaining("The weight for id 3 is null");
    assertThatThrownBy(
            () ->
                scores.multiply(ones.selectExpr("id", "array_repeat(w, if(id = 4, 1, 2))")).count())
        .hasMessageContaining("give every row equally many");
    assertThatIllegalArgumentException().isThrownBy(() -> scores.multiply(ones.select("id")));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> scores.multiply(ones.selectExpr("string(id) as k", "w")))
        .withMessage("Column 'k' is string, but the ids in 'id' are bigint; cast it");
  }

  @ParameterizedTest
  @FieldSource("SPARSE_METRICS")
  void sparseVectorsScoreAsDenseOnes(String metric) {
    Random random = new Random(2);
    double[][] values = new double[150][200];
    List<Row> rows = new ArrayList<>();
    for (int i = 0; i < values.length; i++) {
      for (int entry = 0; entry < i % 13; entry++) {
        values[i][random.nextInt(1 + random.nextInt(200))] = random.nextGaussian();
      }
      rows.add(
          row((long) i, i == 9 ? Vectors.dense(values[i]) : Vectors.dense(values[i]).toSparse()));
    }
    Scores scores =
        Tuples.pairs(SPARK.createDataFrame(rows, ML), "id")
            .workers(4)
            .score("v", Metric.parse(metric));

    assertClose(Matrices.ofRows(scores.matrix()), Matrices.expected(metric, values, values));
    assertNearest(scores.nearest(2), metric, values, values, 2);
  }

  @Test
  void aBillionColumnsCostOnlyTheirNonZeros() {
    List<Row> rows =
        IntStream.range(0, 5000)
            .mapToObj(
                i ->
                    row(
                        (long) i,
                        Vectors.sparse(
                            1 << 30, new int[] {i * 1000, i * 1000 + 1000}, new double[] {1, 1})))
            .toList();
    Tuples<Row> chain = Tuples.pairs(SPARK.createDataFrame(rows, ML), "id").workers(3);
    assertThat(chain.score("v", Metric.cosine()).atLeast(0.5).where("b = a + 1").count())
        .isEqualTo(4999);
    assertThat(chain.score("v", Metric.jaccard()).sum()).isCloseTo(4999 / 3.0, within(1e-9));
    assertThat(chain.score("v", Metric.pearson()).atLeast(0.4).count()).isEqualTo(4999);
  }

  private static double spread(List<Long> t) {
    return t.get(0) % 7 == 3
        ? Double.NaN
        : (double) ((t.get(t.size() - 1) * 5 - t.get(0) * 3) % 17);
  }

  @ParameterizedTest
  @FieldSource("SIZES")
  void aFunctionHasEveryReduction(int size) {
    List<Row> all = new ArrayList<>();
    BruteForce.subsets(
        24,
        size,
        t -> {
          List<Object> cells = new ArrayList<>(Arrays.stream(t).boxed().toList());
          double score = spread(Arrays.stream(t).boxed().toList());
          cells.add(Double.isNaN(score) ? null : score);
          all.add(row(cells.toArray()));
        });
    List<Row> ranked =
        all.stream()
            .filter(r -> !r.isNullAt(size))
            .sorted(Comparator.comparingDouble(r -> -r.getDouble(size)))
            .toList();
    Scores scores =
        Tuples.of(SPARK.range(24), "id", size)
            .where(size == 1 ? "true" : "a.id < b.id")
            .workers(5)
            .score(ReductionsTest::spread);

    assertThat(
            scores
                .toDF()
                .orderBy("a", Arrays.copyOfRange(scores.toDF().columns(), 1, size))
                .collectAsList())
        .isEqualTo(all);
    assertThat(scores.top(9).collectAsList()).isEqualTo(ranked.subList(0, 9));
    assertThat(scores.sum()).isEqualTo(ranked.stream().mapToDouble(r -> r.getDouble(size)).sum());
    assertThat(scores.atLeast(8).count())
        .isEqualTo(ranked.stream().filter(r -> r.getDouble(size) >= 8).count());
    assertThat(scores.atMost(8).count())
        .isEqualTo(ranked.stream().filter(r -> r.getDouble(size) <= 8).count());
    if (size != 2) {
      assertThatIllegalArgumentException()
          .isThrownBy(scores::matrix)
          .withMessage("matrix needs pairs, but these tuples have %s rows; use toDF", size);
    }
    assertThatIllegalArgumentException().isThrownBy(() -> scores.missing("skip"));
  }

  @Test
  void aFunctionRanksNeighboursAsItsMetricDoes() {
    double[][] values = BruteForce.counts(3, 120, 4);
    Scores scores =
        Tuples.pairs(vectors(LocalSpark.cramped("30k"), values), "id")
            .workers(6)
            .score(
                t ->
                    BruteForce.score(
                        "cosine",
                        values[(int) t.get(0).getLong(0)],
                        values[(int) t.get(1).getLong(0)]));
    assertNearest(scores.nearest(5), "cosine", values, values, 5);
  }

  /** A bean that counts how often it is decoded. */
  public static final class Counted implements Serializable {
    private static final AtomicLong DECODED = new AtomicLong();

    private long id;

    public long getId() {
      return id;
    }

    public void setId(long value) {
      id = value;
      DECODED.incrementAndGet();
    }
  }

  @Test
  void eachRowIsDecodedOncePerTask() {
    Tuples<Counted> triples =
        Tuples.triples(SPARK.range(100).as(Encoders.bean(Counted.class)), "id");
    long tasks = triples.toDF().rdd().getNumPartitions();

    assertThat(
            triples
                .score(t -> (double) (t.get(0).getId() + t.get(1).getId() + t.get(2).getId()))
                .sum())
        .isEqualTo(4950.0 * 4851);
    assertThat(Counted.DECODED.get()).isBetween(100L, 100 * tasks);
  }
}
