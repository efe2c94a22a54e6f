package io.icspark.examples;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import scala.Tuple2;

/** Each example against plain Spark SQL, a formula, or what was planted. */
class ExamplesTest {
  private static final SparkSession SPARK = Examples.session();
  private static final Dataset<Row> DIGITS = Examples.digits(SPARK).where("id < 60").cache();
  private static final String SQUARES =
      "aggregate(zip_with(%s.pixels, %s.pixels, (p, q) -> (p - q) * (p - q)), 0d, (s, d) -> s + d)";

  private static Path shared(String name) {
    Path file = Path.of(System.getProperty("icspark.root"), "../shared/data", name).normalize();
    assumeTrue(Files.exists(file));
    return file;
  }

  @Test
  void partitionedPairs() {
    var labels =
        DIGITS.toJavaRDD().mapToPair(row -> new Tuple2<>(row.getLong(0), row.getString(1)));
    long agreeing =
        PartitionedPairs.agree(labels, SPARK.range(50).toJavaRDD().map(i -> List.of(i + 10, i)))
            .filter(same -> same)
            .count();
    assertThat(agreeing)
        .isEqualTo(DIGITS.as("a").join(DIGITS.as("b"), "label").where("a.id + 10 = b.id").count());
  }

  @Test
  void kernelRidgeSolvesItsSystem() {
    double[] y = IntStream.range(0, 60).mapToDouble(i -> i % 3 - 1).toArray();
    double[] w = KernelRidge.fit(DIGITS, y);
    double[] left = w.clone();
    DIGITS
        .as("a")
        .crossJoin(DIGITS.as("b"))
        .selectExpr("int(a.id)", "int(b.id)", "exp(-0.001 * " + SQUARES.formatted("a", "b") + ")")
        .collectAsList()
        .forEach(k -> left[k.getInt(0)] += k.getDouble(2) * w[k.getInt(1)]);
    assertThat(left).containsExactly(y, within(0.01));
  }

  @Test
  void tripletMining() {
    String loss =
        "sqrt("
            + SQUARES.formatted("a", "b")
            + ") - sqrt("
            + SQUARES.formatted("a", "c")
            + ") as loss";
    Dataset<Row> all =
        DIGITS
            .as("a")
            .crossJoin(DIGITS.as("b"))
            .crossJoin(DIGITS.as("c"))
            .where("a.id <> b.id and a.label = b.label and a.label <> c.label")
            .selectExpr("a.id", "b.id", "c.id", loss)
            .cache();
    assertThat(TripletMining.hardest(DIGITS, 5).collectAsList())
        .isEqualTo(all.orderBy(all.col("loss").desc()).limit(5).collectAsList());
  }

  @Test
  void snpSearchFindsThePlantedPair() {
    findsP1AndP2(SnpSearch.generated());
  }

  @Test
  void snpSearchFindsThePairInGametes() throws IOException {
    findsP1AndP2(SnpSearch.read(shared("gametes-2way.tsv")));
  }

  private static void findsP1AndP2(List<String[]> table) {
    assertThat(SnpSearch.strongest(SPARK, table, 2).first().mkString(" ")).startsWith("P1 P2 ");
    assertThat(SnpSearch.strongest(SPARK, table, 3).first().mkString(" ")).contains(" P1 P2 ");
  }

  @Test
  void recordLinkageFindsEveryTypo() {
    Dataset<Row> links = RecordLinkage.links(RecordLinkage.people(SPARK, new String[0]));
    assertThat(links.count())
        .isEqualTo(1000)
        .isEqualTo(links.where("replace(a, 'dup', 'org') = b").count());
  }

  @Test
  void recordLinkageOnFebrl() {
    Dataset<Row> links =
        RecordLinkage.links(
            RecordLinkage.people(SPARK, new String[] {shared("febrl1.csv").toString()}));
    assertThat(links.where("split(a, '-')[1] = split(b, '-')[1]").count())
        .isBetween(400L, 500L)
        .isGreaterThan(links.count() - 5);
  }

  @Test
  void atomEnergyOfACube() {
    // A cube has 12 edges, 12 face diagonals and 4 long ones; 48 right triangles and 8 equilateral.
    Dataset<Row> cube = AtomEnergy.atoms(SPARK, 2);
    double pairs =
        IntStream.of(1, 1, 1, 2, 2, 2, 3)
            .mapToDouble(n -> 16 * (Math.pow(1.21 * n, -6) - Math.pow(1.21 * n, -3)))
            .sum();
    double triples =
        (24 * Math.pow(2, -1.5) + 24 * Math.pow(6, -1.5) + 8 * 1.375 * Math.pow(8, -1.5))
            / Math.pow(1.1, 9);
    assertThat(AtomEnergy.twoBody(cube)).isCloseTo(pairs, withinPercentage(1e-9));
    assertThat(AtomEnergy.threeBody(cube, 2)).isCloseTo(triples, withinPercentage(1e-9));
    // This cut-off leaves out the triangles with a long diagonal.
    assertThat(AtomEnergy.threeBody(cube, 1.6))
        .isCloseTo(triples - 24 * Math.pow(6, -1.5) / Math.pow(1.1, 9), withinPercentage(1e-9));
  }

  @Test
  void sequenceFilesPairsUpTheFamilies(@TempDir Path folder) throws IOException {
    Dataset<Row> alike =
        SequenceFiles.mostAlike(SPARK, SequenceFiles.split(SequenceFiles.generated(), folder), 20);
    assertThat(alike.where("left(a, length(a) - 1) = left(b, length(b) - 1)").count())
        .isEqualTo(20);
  }
}
