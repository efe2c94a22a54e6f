package io.icspark;

import static io.icspark.testing.Matrices.assertClose;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.icspark.testing.BruteForce;
import io.icspark.testing.LocalSpark;
import io.icspark.testing.Matrices;
import java.io.IOException;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.apache.hadoop.fs.RawLocalFileSystem;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * softmaxMultiply, histogram, writeMatrix and both ways to whole rows, with native code and
 * without.
 */
class MatrixResultsTest {
  private static final double[][] LEFT = BruteForce.counts(1, 130, 6);
  private static final double[][] RIGHT = BruteForce.counts(2, 75, 6);
  private static final AtomicInteger FAILURES = new AtomicInteger();

  @TempDir Path folder;

  private static Tuples<Row> tuples(boolean across, String memory, boolean nativeCode) {
    SparkSession session = LocalSpark.cramped(memory);
    session.conf().set("spark.icspark.native.enabled", nativeCode);
    Dataset<Row> left = LocalSpark.vectors(session, LEFT);
    return across
        ? Tuples.across(left, "id", LocalSpark.vectors(session, RIGHT), "id")
        : Tuples.pairs(left, "id");
  }

  @ParameterizedTest
  @CsvSource({
    "dot,0.3,false,true",
    "dot,400,false,true",
    "cosine,5,true,true",
    "euclidean,-900,true,true",
    "cosine,5,false,false",
    "dot,-400,true,false"
  })
  void softmaxMultiplyMatchesBruteForce(
      String metric, double scale, boolean across, boolean nativeCode) {
    double[][] right = across ? RIGHT : LEFT;
    double[][] weights = BruteForce.gaussian(3, right.length, 3);
    double[][] matrix = Matrices.expected(metric, LEFT, right);
    List<Row> rows =
        tuples(across, "60k", nativeCode)
            .workers(3)
            .score("v", metric)
            .softmaxMultiply(scale, LocalSpark.vectors(weights))
            .collectAsList();
    assertThat(rows).hasSize(LEFT.length);
    for (Row row : rows) {
      int i = (int) row.getLong(0);
      int[] partners =
          IntStream.range(0, right.length)
              .filter(j -> (across || j != i) && !Double.isNaN(matrix[i][j]))
              .toArray();
      double most = Arrays.stream(partners).mapToDouble(j -> scale * matrix[i][j]).max().orElse(0);
      double total =
          Arrays.stream(partners).mapToDouble(j -> Math.exp(scale * matrix[i][j] - most)).sum();
      assertThat(row.isNullAt(1)).isEqualTo(partners.length == 0);
      for (int v = 0; v < 3 && partners.length > 0; v++) {
        int vector = v;
        assertClose(
            row.<Double>getList(1).get(v),
            Arrays.stream(partners)
                    .mapToDouble(j -> Math.exp(scale * matrix[i][j] - most) * weights[j][vector])
                    .sum()
                / total);
      }
    }
  }

  @Test
  void softmaxMultiplyKeepsToItsGroups() {
    Dataset<Row> rows =
        LocalSpark.SPARK.range(7).selectExpr("id", "id div 3 as g", "array(id) as v");
    assertThat(
            Tuples.pairs(rows, "id")
                .within("g")
                .score("v", "euclidean")
                .softmaxMultiply(0, rows.selectExpr("id", "id"))
                .selectExpr("id", "round(value, 9)")
                .orderBy("id")
                .collectAsList())
        .extracting(row -> row.get(1))
        .containsExactly(1.5, 1.0, 0.5, 4.5, 4.0, 3.5, null);
  }

  /** Many of these scores lie exactly on an edge. */
  @ParameterizedTest
  @CsvSource({
    "cosine,false,true",
    "rbf(0.05),true,true",
    "manhattan,false,true",
    "cosine,true,false"
  })
  void histogramCountsAsTheReferenceDoes(String metric, boolean across, boolean nativeCode) {
    double[][] matrix = Matrices.expected(metric, LEFT, across ? RIGHT : LEFT);
    double[] scores =
        IntStream.range(0, LEFT.length)
            .boxed()
            .flatMapToDouble(i -> Arrays.stream(matrix[i]).skip(across ? 0 : i + 1))
            .filter(score -> !Double.isNaN(score))
            .map(score -> score + 0.0)
            .sorted()
            .toArray();
    double[] edges =
        IntStream.range(1, 20)
            .mapToDouble(i -> scores[i * scores.length / 20])
            .distinct()
            .toArray();
    List<Row> expected =
        IntStream.range(1, edges.length)
            .mapToObj(
                i ->
                    LocalSpark.row(
                        edges[i - 1],
                        edges[i],
                        Arrays.stream(scores)
                            .filter(
                                s ->
                                    s >= edges[i - 1]
                                        && (s < edges[i]
                                            || (s == edges[i] && i == edges.length - 1)))
                            .count()))
            .toList();
    assertThat(tuples(across, "1m", nativeCode).score("v", metric).histogram(edges).collectAsList())
        .isEqualTo(expected);
  }

  @Test
  void histogramTakesAnyScoreAndRefusesBadEdges() {
    Scores sums = Tuples.triples(LocalSpark.SPARK.range(5), "id").scoreBy("a.id + b.id + c.id");
    assertThat(
            sums.histogram(Double.NEGATIVE_INFINITY, 0, 6, Double.POSITIVE_INFINITY)
                .collectAsList())
        .extracting(row -> row.getLong(2))
        .containsExactly(0L, 4L, 6L);
    assertThatThrownBy(() -> sums.histogram(1)).hasMessageContaining("needs the edges");
    assertThatThrownBy(() -> sums.histogram(1, 3, 2))
        .hasMessageContaining("3.0 is followed by 2.0");
  }

  @ParameterizedTest
  @CsvSource({
    "false,1,whole rows are computed",
    "true,2,whole rows are computed",
    "false,30,scores are shuffled",
    "true,30,scores are shuffled"
  })
  void eitherWayGivesTheMatrix(boolean across, int workers, String way) throws IOException {
    Tuples<Row> tuples = tuples(across, "40k", true).workers(workers);
    assertThat(tuples.cost().toString()).contains("Matrix: " + way);
    Scores scores = tuples.score("v", "cosine");
    double[][] expected = Matrices.expected("cosine", LEFT, across ? RIGHT : LEFT);
    assertClose(Matrices.ofRows(scores.matrix()), expected);
    scores.writeMatrix(folder + "/k", "float64");
    assertClose(read(folder.resolve("k")), expected);
    assertThat(
            LocalSpark.SPARK
                .read()
                .parquet(folder + (across ? "/k.columns" : "/k.ids"))
                .where("position = id")
                .count())
        .isEqualTo(expected[0].length);
    assertThatThrownBy(() -> scores.writeMatrix(folder + "/k", "float32"))
        .hasMessageContaining("exists; delete it");
  }

  @Test
  void aRetriedWriteIsWholeAndAFailedOneLeavesNothing() throws IOException {
    LocalSpark.SPARK
        .sparkContext()
        .hadoopConfiguration()
        .set("fs.flaky.impl", FlakyFiles.class.getName());
    Scores scores = tuples(false, "1m", true).score("v", "euclidean");
    FAILURES.set(1);
    scores.writeMatrix("flaky:" + folder + "/k", "float64");
    assertThat(FAILURES.get()).isNegative();
    assertClose(read(folder.resolve("k")), Matrices.expected("euclidean", LEFT, LEFT));
    FAILURES.set(Integer.MAX_VALUE);
    assertThatThrownBy(() -> scores.writeMatrix("flaky:" + folder + "/failed", "float64"))
        .hasStackTraceContaining("on purpose");
    assertThat(folder.resolve("failed/.zarray")).doesNotExist();
  }

  /** Fails to move one chunk into place, after earlier ones have been. */
  public static final class FlakyFiles extends RawLocalFileSystem {
    @Override
    public URI getUri() {
      return URI.create("flaky:///");
    }

    @Override
    public boolean rename(org.apache.hadoop.fs.Path from, org.apache.hadoop.fs.Path to)
        throws IOException {
      if (to.getName().equals("5.0") && FAILURES.getAndDecrement() > 0) {
        throw new IOException("on purpose");
      }
      return super.rename(from, to);
    }
  }

  private static double[][] read(Path array) throws IOException {
    JsonNode metadata = new ObjectMapper().readTree(array.resolve(".zarray").toFile());
    double[][] matrix =
        new double[metadata.at("/shape/0").asInt()][metadata.at("/shape/1").asInt()];
    int rows = metadata.at("/chunks/0").asInt();
    for (int i = 0; i < matrix.length; i++) {
      ByteBuffer.wrap(Files.readAllBytes(array.resolve(i / rows + ".0")))
          .order(ByteOrder.LITTLE_ENDIAN)
          .asDoubleBuffer()
          .get(i % rows * matrix[i].length, matrix[i]);
    }
    return matrix;
  }
}
