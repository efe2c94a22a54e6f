package io.icspark;

import static io.icspark.testing.LocalSpark.SPARK;
import static io.icspark.testing.LocalSpark.cramped;
import static org.apache.spark.sql.functions.expr;
import static org.apache.spark.sql.functions.lit;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.cluster.Traffic;
import io.icspark.testing.TestFiles;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Resuming from a checkpoint, against the same job without one. */
class CheckpointTest {
  private static final AtomicLong CALLS = new AtomicLong();
  private static final Path FIXTURES = TestFiles.RESOURCES.resolve("checkpoint-1");

  @TempDir Path folder;

  /** Small whole numbers, so that every sum is exact. */
  private static Dataset<Row> table(SparkSession session, int n) {
    return session
        .range(n)
        .selectExpr(
            "concat('r', id) id",
            "array(double(id * id % 17), double(id * 7 % 11), double(id % 5)) v",
            "id % 3 y");
  }

  private static Scores distances(Tuples<Row> pairs) {
    return pairs.score("v", Metric.sqeuclidean());
  }

  private record Job(
      int size, Function<Tuples<Row>, Scores> scores, Function<Scores, Dataset<Row>> result) {
    /** Takes null for no checkpoint. */
    List<String> run(SparkSession session, int workers, Path directory) {
      Scores plain =
          scores.apply(
              Tuples.of(
                      size == 2
                          ? table(session, 90)
                          : table(session, 24).withColumn("id", expr("bigint(substr(id, 2))")),
                      "id",
                      size)
                  .workers(workers));
      return result
          .apply(directory == null ? plain : plain.checkpoint(directory.toString()))
          .toJSON()
          .collectAsList()
          .stream()
          .sorted()
          .toList();
    }
  }

  private static final Dataset<Row> WEIGHTS = table(SPARK, 90).selectExpr("id", "double(y)");
  private static final Dataset<Row> LIST =
      SPARK.range(400).selectExpr("concat('r', id % 40)", "concat('r', 40 + id * 13 % 47)");

  /** Each that the fixtures hold keeps its name and its meaning. */
  private static final Map<String, Job> JOBS =
      new TreeMap<>(
          Map.ofEntries(
              Map.entry(
                  "nearest",
                  new Job(2, CheckpointTest::distances, scores -> scores.attach("y").nearest(3))),
              Map.entry(
                  "top",
                  new Job(
                      3,
                      triples -> triples.score("v", Metric.cumulant()),
                      scores -> scores.top(9))),
              Map.entry(
                  "threshold",
                  new Job(2, pairs -> distances(pairs.within("y")), scores -> scores.atMost(9))),
              Map.entry(
                  "per-row",
                  new Job(2, pairs -> pairs.sample(0.3, 1).scoreBy("a.y * b.y"), Scores::perRow)),
              Map.entry(
                  "per-pair",
                  new Job(
                      3,
                      triples -> triples.ordered().where("a.y = b.y").scoreBy("a.y - c.y"),
                      Scores::perPair)),
              Map.entry(
                  "sum",
                  new Job(
                      2,
                      pairs -> distances(pairs.restrictTo(LIST)),
                      scores -> SPARK.range(1).select(lit(scores.sum())))),
              Map.entry(
                  "histogram",
                  new Job(
                      2,
                      pairs -> distances(pairs.touching(WEIGHTS.select("id").where("id < 'r2'"))),
                      scores -> scores.histogram(0, 10, 100, 500))),
              Map.entry(
                  "clusters",
                  new Job(
                      2, pairs -> distances(pairs).between(0, 6), scores -> scores.clusters(4))),
              Map.entry(
                  "multiply",
                  new Job(2, CheckpointTest::distances, scores -> scores.multiply(WEIGHTS))),
              Map.entry(
                  "log-sum-exp",
                  new Job(
                      2,
                      CheckpointTest::distances,
                      scores -> scores.logSumExp(-0.1).selectExpr("id", "round(value, 9)"))),
              Map.entry(
                  "matrix",
                  new Job(
                      2,
                      pairs -> pairs.score(t -> t.get(0).getLong(2) * t.get(1).getLong(2)),
                      Scores::matrix))));

  /** These store what one of the others does, so they need no fixtures of their own. */
  private static final Map<String, Job> MORE_JOBS =
      Map.of(
          "softmax",
              new Job(
                  2,
                  CheckpointTest::distances,
                  scores ->
                      scores.softmaxMultiply(-0.1, WEIGHTS).selectExpr("id", "round(value, 9)")),
          "blocks",
              new Job(
                  2,
                  CheckpointTest::distances,
                  scores ->
                      scores
                          .blocks()
                          .selectExpr(
                              "inline(transform(scores, (s, i) -> struct(a[int(i / size(b))] x, b[i % size(b)] y, s)))")
                          .selectExpr("least(x, y) x", "greatest(x, y) y", "s")
                          .distinct()));

  static Stream<String> allJobs() {
    return Stream.concat(jobs(), MORE_JOBS.keySet().stream());
  }

  static Stream<String> jobs() {
    return JOBS.keySet().stream();
  }

  private static List<Path> pieces(Path directory) throws IOException {
    try (Stream<Path> files = Files.walk(directory)) {
      return files.filter(file -> file.toString().endsWith(".parquet")).sorted().toList();
    }
  }

  @ParameterizedTest
  @MethodSource("allJobs")
  void tornAndMissingPiecesAreDoneAgainOnOtherWorkers(String name) throws IOException {
    Job job = JOBS.getOrDefault(name, MORE_JOBS.get(name));
    List<String> expected = job.run(SPARK, 1, null);
    assertThat(expected).isNotEmpty().isEqualTo(job.run(SPARK, 7, folder));
    List<Path> pieces = pieces(folder);
    Files.delete(pieces.get(0));
    Files.write(pieces.get(2), Arrays.copyOf(Files.readAllBytes(pieces.get(2)), 100));

    assertThat(job.run(cramped("64k"), 3, folder)).isEqualTo(expected);
    assertThat(pieces(folder)).hasSizeGreaterThan(pieces.size() - 1);
  }

  /** Each fixture is a run that lacks some of its pieces. Never make them again. */
  @ParameterizedTest
  @MethodSource("jobs")
  void resumesWhatVersionOneWrote(String name) throws IOException {

    FileUtils.copyDirectory(FIXTURES.resolve(name).toFile(), folder.toFile());
    Job job = JOBS.get(name);

    List<List<String>> results = new ArrayList<>();
    long whole = computed(() -> results.add(job.run(SPARK, 1, null)));

    long rest = computed(() -> results.add(job.run(SPARK, 2, folder)));

    assertThat(results.get(1)).isEqualTo(results.get(0));
    assertThat(rest).isPositive().isLessThan(whole);
  }

  @Test
  void aResumedWriteGivesTheSameFiles() throws IOException {
    Scores scores = distances(Tuples.pairs(table(SPARK, 90), "id").workers(7));
    Scores saved = scores.checkpoint(folder + "/saved");
    scores.writeMatrix(folder + "/plain", "float64");
    long whole = computed(() -> saved.writeMatrix(folder + "/first", "float64"));
    Files.delete(pieces(folder.resolve("saved")).get(0));
    assertThat(computed(() -> saved.writeMatrix(folder + "/resumed", "float64")))
        .isPositive()
        .isLessThan(whole / 2);
    Collection<File> chunks = FileUtils.listFiles(folder.resolve("plain").toFile(), null, false);
    assertThat(chunks)
        .hasSizeGreaterThan(1)
        .allSatisfy(
            chunk ->
                assertThat(folder.resolve("resumed").resolve(chunk.getName()))
                    .hasSameBinaryContentAs(chunk.toPath()));
  }

  private static long computed(Runnable job) {
    return Traffic.of(SPARK, job).accumulators.get("icspark: tuples computed");
  }

  private static Scores counted(Dataset<Row> rows, long factor) {
    return Tuples.pairs(rows, "id")
        .workers(7)
        .where("a.id < b.id")
        .score(
            t -> {
              CALLS.incrementAndGet();
              return factor * (1 + t.get(0).getLong(2));
            });
  }

  @Test
  void doesOnlyWhatIsLeftEvenAfterTwoRunsAtOnce() throws IOException {
    Supplier<Double> sum = () -> counted(table(SPARK, 300), 1).checkpoint(folder.toString()).sum();
    double expected = counted(table(SPARK, 300), 1).sum();
    CompletableFuture<Double> other =
        CompletableFuture.supplyAsync(
            () ->
                counted(table(SPARK.newSession(), 300).repartition(3), 1)
                    .checkpoint(folder.toString())
                    .sum());
    assertThat(sum.get()).isEqualTo(expected).isEqualTo(other.join());

    CALLS.set(0);
    assertThat(sum.get()).isEqualTo(expected);
    assertThat(CALLS.get()).as("of 44,850 pairs").isLessThan(1000);
  }

  @Test
  void anotherJobIsRefusedAndChangesNothing() throws IOException {
    String directory = folder.toString();
    Dataset<Row> rows = table(SPARK, 40);
    counted(rows, 1).checkpoint(directory).top(2).collect();
    Collection<File> before = FileUtils.listFiles(folder.toFile(), null, true);

    Map.<String, Scores>of(
            "the number of rows of the table was 40, and is now 41",
            counted(table(SPARK, 41), 1),
            "column 'y'",
            counted(rows.withColumn("y", expr("if(id = 'r7', 0, y)")), 1),
            "the score of the ids",
            counted(rows, 2),
            "between 0.0 and 1.0",
            counted(rows, 1).between(0, 1))
        .forEach(
            (difference, scores) ->
                assertThatThrownBy(() -> scores.checkpoint(directory).top(2).collect())
                    .hasMessageContainingAll("another job", difference));
    assertThatThrownBy(() -> counted(rows, 1).checkpoint(directory).top(3).collect())
        .hasMessageContaining("was top(2), and is now top(3)");
    assertThat(FileUtils.listFiles(folder.toFile(), null, true)).hasSameElementsAs(before);
    Files.writeString(folder.resolve("notes.txt"), "mine");
    assertThatThrownBy(() -> counted(rows, 1).checkpoint(directory).top(2).collect())
        .hasMessageContaining("holds notes.txt");
  }

  @Test
  void otherWeightsAndALaterVersionAreRefused() throws IOException {
    Scores scores = distances(Tuples.pairs(table(SPARK, 90), "id")).checkpoint(folder.toString());
    scores.multiply(WEIGHTS).collect();
    assertThatThrownBy(() -> scores.multiply(WEIGHTS.selectExpr("id", "y + 1 AS y")).collect())
        .hasMessageContaining("the checksum of further table 1");
    Path manifest = pieces(folder).get(0).resolveSibling("question.json");
    Files.writeString(manifest, "{\"version\": 2}");
    assertThatThrownBy(() -> scores.multiply(WEIGHTS).collect())
        .hasMessageContaining("later release");
  }

  @Test
  void aJobThatFailedAtOnceDoesNotBlockItsRepair() {
    Tuples<Row> pairs = Tuples.pairs(table(SPARK, 30), "id");
    assertThatThrownBy(
            () ->
                pairs.scoreBy("raise_error(a.id || b.id) + 1").checkpoint(folder.toString()).sum())
        .hasMessageContaining("r");
    assertThat(pairs.scoreBy("1").checkpoint(folder.toString()).sum()).isEqualTo(435);
  }

  @Test
  void updateNearestAndSqlTakeOne() {
    Dataset<Row> previous = distances(Tuples.pairs(table(SPARK, 60), "id")).nearest(2);
    Scores today = distances(Tuples.pairs(table(SPARK, 70), "id"));
    List<Row> expected = today.nearest(2).collectAsList();
    table(SPARK, 70).createOrReplaceTempView("today");
    for (int run = 0; run < 2; run++) {
      assertThat(today.checkpoint(folder + "/update").updateNearest(previous, 2).collectAsList())
          .hasSameElementsAs(expected);
      assertThat(
              SPARK
                  .sql(
                      "SELECT * FROM ic_nearest(TABLE(today), 'id', 'v', 'sqeuclidean', 2, checkpoint => '"
                          + folder
                          + "/sql')")
                  .collectAsList())
          .hasSameElementsAs(expected);
    }
    assertThat(folder.resolve("sql")).isNotEmptyDirectory();
  }
}
