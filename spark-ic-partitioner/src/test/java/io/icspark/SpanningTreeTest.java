package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static io.icspark.testing.LocalSpark.cramped;
import static io.icspark.testing.LocalSpark.vectors;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.testing.BruteForce;
import io.icspark.testing.LocalSpark;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The spanning forest, edge for edge, against Kruskal's algorithm on every pair. */
class SpanningTreeTest {
  /**
   * Whole numbers, so that distances are exact and tie. The clusters are far apart, and larger than
   * a list.
   */
  private static double[][] points(int n, int clusters, int spread) {
    Random random = new Random(n);
    return IntStream.range(0, n)
        .mapToObj(
            i ->
                new double[] {
                  1000.0 * (i % clusters) * (i % clusters) + random.nextInt(spread),
                  random.nextInt(spread),
                  random.nextInt(1 + spread / 4)
                })
        .toArray(double[][]::new);
  }

  private static List<Row> kruskal(double[][] points, int minRows, double most) {
    int n = points.length;
    double[][] distances =
        Stream.of(points)
            .map(
                a ->
                    Stream.of(points)
                        .mapToDouble(
                            b ->
                                IntStream.range(0, 3).mapToDouble(k -> Math.abs(a[k] - b[k])).sum())
                        .toArray())
            .toArray(double[][]::new);
    double[] cores =
        Stream.of(distances)
            .mapToDouble(row -> Arrays.stream(row).sorted().toArray()[minRows - 1])
            .toArray();
    List<Row> edges = new ArrayList<>();
    BruteForce.subsets(
        n,
        2,
        t ->
            edges.add(
                LocalSpark.row(
                    t[0],
                    t[1],
                    Math.max(
                        distances[(int) t[0]][(int) t[1]],
                        Math.max(cores[(int) t[0]], cores[(int) t[1]])))));
    int[] labels = IntStream.range(0, n).toArray();
    return edges.stream()
        .sorted(
            Comparator.comparing((Row edge) -> edge.getDouble(2))
                .thenComparing(edge -> edge.getLong(0) * n + edge.getLong(1)))
        .filter(
            edge -> {
              int kept = labels[(int) edge.getLong(0)];
              int lost = labels[(int) edge.getLong(1)];
              if (kept != lost) {
                Arrays.setAll(labels, row -> labels[row] == lost ? kept : labels[row]);
              }
              return kept != lost && edge.getDouble(2) <= most;
            })
        .toList();
  }

  @ParameterizedTest
  @CsvSource({
    "300,1,200,1,1,1e9",
    "300,1,200,5,4,1e9",
    "400,6,30,1,3,1e9",
    "400,5,12,20,1,1e9",
    "200,3,2,1,1,1e9",
    "200,3,2,4,5,1e9",
    "300,4,40,6,2,9",
    "2,1,5,1,1,1e9"
  })
  void isKruskalsForest(int n, int clusters, int spread, int minRows, int workers, double most) {
    double[][] points = points(n, clusters, spread);
    Scores scores =
        Tuples.pairs(vectors(workers == 1 ? SPARK : cramped("128k"), points), "id")
            .workers(workers)
            .score("v", Metric.manhattan());

    List<Row> found =
        (most < 1e9 ? scores.between(0, most) : scores).spanningTree(minRows).collectAsList();

    assertThat(found).containsExactlyInAnyOrderElementsOf(kruskal(points, minRows, most));
  }

  @Test
  void takesAnyScoreAndResumes(@TempDir Path folder) {
    double[][] points = points(120, 3, 9);
    vectors(points)
        .selectExpr("format_string('%03d', id) id", "v")
        .createOrReplaceTempView("points");
    String tree =
        "SELECT bigint(a), bigint(b), -score FROM ic_spanning_tree(TABLE(points), 'id', score_by => '-ic_metric(\"manhattan\", a.v, b.v)', min_rows => 3, attach => 'v', checkpoint => '"
            + folder
            + "')";
    for (int run = 0; run < 2; run++) {
      assertThat(SPARK.sql(tree).collectAsList())
          .containsExactlyInAnyOrderElementsOf(kruskal(points, 3, 1e9));
    }
  }

  @Test
  void refusesWhatHasNoTree() {
    Dataset<Row> rows = vectors(points(3, 1, 5));
    assertThat(Tuples.pairs(rows.limit(1), "id").score("v", "euclidean").spanningTree().count())
        .isZero();
    assertThatThrownBy(() -> Tuples.across(rows, "id", rows, "id").score("v", "dot").spanningTree())
        .hasMessageContaining("one table");
    assertThatThrownBy(() -> Tuples.pairs(rows, "id").ordered().scoreBy("a.id").spanningTree())
        .hasMessageContaining("leave ordered() out");
    assertThatThrownBy(() -> Tuples.pairs(rows, "id").scoreBy("a.id").spanningTree().count())
        .hasMessageContaining("depends on the order");
  }
}
