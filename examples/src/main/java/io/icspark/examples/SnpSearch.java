package io.icspark.examples;

import io.icspark.Metric;
import io.icspark.Tuples;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructType;

/** Searches pairs and triples of SNPs for those whose joint genotype goes with a disease. */
public final class SnpSearch {
  private SnpSearch() {}

  /**
   * A header, then a line per person: genotypes 0 to 2, and last 1 if ill. Only P1 with P2 matters.
   */
  static List<String[]> generated() {
    Random random = new Random(1);
    String[] header =
        Stream.concat(IntStream.range(0, 18).mapToObj(i -> "N" + i), Stream.of("P1", "P2", "class"))
            .toArray(String[]::new);
    Stream<String[]> people =
        Stream.generate(
            () -> {
              int[] g =
                  IntStream.range(0, 21).map(i -> random.nextInt(2) + random.nextInt(2)).toArray();
              g[20] = random.nextDouble() < ((g[18] + g[19]) % 2 == 0 ? 0.35 : 0.65) ? 1 : 0;
              return IntStream.of(g).mapToObj(Integer::toString).toArray(String[]::new);
            });
    return Stream.concat(Stream.<String[]>of(header), people.limit(1600)).toList();
  }

  static List<String[]> read(Path gametes) throws IOException {
    return Files.readAllLines(gametes).stream().map(line -> line.split("\t", -1)).toList();
  }

  static Dataset<Row> strongest(SparkSession spark, List<String[]> table, int size) {
    int last = table.get(0).length - 1;

    List<Row> snps =
        IntStream.range(0, last)
            .mapToObj(c -> RowFactory.create(table.get(0)[c], column(table, c)))
            .toList();
    return Tuples.of(
            spark.createDataFrame(snps, StructType.fromDDL("snp string, genotypes array<double>")),
            "snp",
            size)
        .score("genotypes", Metric.chiSquare())
        .target(column(table, last))
        .top(3);
  }

  private static double[] column(List<String[]> table, int column) {
    return table.stream().skip(1).mapToDouble(line -> Double.parseDouble(line[column])).toArray();
  }

  public static void main(String[] arguments) throws IOException {
    List<String[]> table = arguments.length > 0 ? read(Path.of(arguments[0])) : generated();
    IntStream.of(2, 3).forEach(size -> strongest(Examples.session(), table, size).show());
  }
}
