package io.icspark.cli;

import static io.icspark.testing.LocalSpark.SPARK;
import static io.icspark.testing.LocalSpark.row;
import static org.assertj.core.api.Assertions.assertThat;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import javax.imageio.ImageIO;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CommandsTest {
  private static final String DISTANCES = "pairs --metric euclidean --id name --input";

  @TempDir Path folder;
  private Path points;

  @BeforeEach
  void writePoints() throws IOException {
    points = write("points.csv", "name,x,y\nc,0,4\na,0,0\nb,3,0\n");
  }

  private Path write(String name, String text) throws IOException {
    return Files.writeString(folder.resolve(name), text);
  }

  @Test
  void writesSortedCsvAndASummary() {
    Run matrix =
        Run.of("matrix --metric euclidean --id name --workers 3 --input", points).succeeds();
    assertThat(matrix.out()).isEqualTo("id,a,b,c\na,0.0,3.0,4.0\nb,3.0,0.0,5.0\nc,4.0,5.0,0.0\n");
    assertThat(matrix.err())
        .contains("Measured: 3 pairs (predicted: 3)", "received 3 rows", "lower bound");
    assertThat(
            Run.of("nearest --metric euclidean --k 1 --columns x,y --design ic --input", points)
                .out())
        .isEqualTo("id,neighbor,rank,score\n0,1,1,4.0\n1,2,1,3.0\n2,1,1,3.0\n");
    assertThat(Run.of(DISTANCES, points, "--at-least", 4).out())
        .isEqualTo("a,b,score\na,c,4.0\nb,c,5.0\n");
    assertThat(Run.of(DISTANCES, points, "--top", 1).out()).isEqualTo("a,b,score\na,b,3.0\n");
  }

  @Test
  void findsTheTripleThatDecidesATarget() throws IOException {
    // The case is the parity of p, q and r, of which no two tell anything.
    Path snps =
        write(
            "snps.csv",
"""
name,s,t,u,v,w,x,y,z
case,0,1,1,0,1,0,0,1
flat,0,0,0,0,0,0,0,0
p,0,1,0,1,0,1,0,1
q,0,0,1,1,0,0,1,1
r,0,0,0,0,1,1,1,1
""");
    String triples = "triples --metric chi_square --id name --at-least 1 --input";
    assertThat(Run.of(triples, snps, "--target", "case").succeeds().out())
        .isEqualTo("a,b,c,score\np,q,r,8.0\n");
    Run.of(triples, snps, "--target", "absent").isRefused("--target absent is not the id of a row");
    Run.of(triples, snps).isRefused("needs a target");
  }

  @Test
  void writesZarrAndReplacesIt() {
    for (int run = 0; run < 2; run++) {
      Run.of(
              "matrix --metric euclidean --id name --overwrite --input",
              points,
              "--output",
              folder.resolve("k.zarr"))
          .succeeds();
    }
    assertThat(folder.toFile().list())
        .containsExactlyInAnyOrder("points.csv", "k.zarr", "k.zarr.ids");
    assertThat(folder.resolve("k.zarr/.zarray")).content().contains("\"shape\": [3, 3]");
    assertThat(SPARK.read().parquet(folder + "/k.zarr.ids").collectAsList())
        .containsExactly(row(0L, "a"), row(1L, "b"), row(2L, "c"));
  }

  @Test
  void writesClustersWithBlanksForNoise() {
    String clusters = "clusters --metric euclidean --id name --input";
    assertThat(Run.of(clusters, points, "--at-most", 3).succeeds().out())
        .isEqualTo("id,cluster\na,a\nb,a\nc,c\n");
    assertThat(Run.of(clusters, points, "--at-least", 4.5, "--at-most", 5, "--min-rows", 2).out())
        .isEqualTo("id,cluster\na,\nb,b\nc,b\n");
    assertThat(Run.of(clusters, points).err()).contains("Say which rows are linked");
  }

  @Test
  void readsAndWritesParquet() {
    Path input = folder.resolve("in");
    SPARK
        .range(1, 3)
        .selectExpr("int(id) as k", "float(id) as x", "3 as y")
        .write()
        .parquet(input.toString());
    Path output = folder.resolve("out");
    for (int run = 0; run < 2; run++) {
      Run.of("pairs --metric dot --id k --overwrite --input", input, "--output", output).succeeds();
      assertThat(SPARK.read().parquet(output.toString()).collectAsList())
          .containsExactly(row(1, 2, 11.0));
    }
    assertThat(folder.toFile().list()).containsExactlyInAnyOrder("points.csv", "in", "out");
  }

  @Test
  void skipsRowsOnRequestAndSaysHowMany() throws IOException {
    Path gaps = write("gaps.csv", "x,y\n1,2\n3,\n0,0\n");
    Run run = Run.of("matrix --metric cosine --missing skip --input", gaps).succeeds();
    assertThat(run.out()).isEqualTo("id,0,2\n0,1.0,\n2,,\n");
    assertThat(run.err()).contains("1 rows skipped");
  }

  @Test
  void idsStayTextInASpreadsheet() throws IOException {
    Path odd = write("odd.csv", "name,x\n=1+1,0\n\"x,y\",1\n");
    assertThat(Run.of(DISTANCES, odd).out()).endsWith("\n'=1+1,\"x,y\",1.0\n");
    assertThat(Run.of(DISTANCES, odd, "--verbatim").out()).endsWith("\n=1+1,\"x,y\",1.0\n");
  }

  @Test
  void mistakesGetOneLine() throws IOException {
    Run.of(DISTANCES, folder.resolve("absent.csv")).isRefused("There is no file", "absent.csv");
    Run.of(DISTANCES, points, "--exclude", "z").isRefused("no column 'z'");
    Run.of("pairs --metric dot --input", points).isRefused("'name'", "--exclude");
    Run.of("pairs --metric rbf --input", points).isRefused("rbf(gamma)");
    Run.of("nearest --metric dot --k 0 --input", points).isRefused("--k must be at least 1");
    Run.of("nearest --metric dot --input", points).isRefused("--k", "icspark nearest --help");
    Run.of(DISTANCES, points, "--at-least", 1, "--at-most", 2).isRefused("only one of");
    Run.of(DISTANCES, points, "--output", folder.resolve("x.npy"))
        .isRefused("Only matrix writes .npy");
    Run.of(DISTANCES, write("twice.csv", "name,x\na,1\na,2\n"))
        .isRefused("'a' appears more than once");
  }

  @Test
  void neverHarmsWhatExists() throws IOException {
    Path earlier = write("result.csv", "precious");
    Path bad = write("bad.csv", "name,x\na,1\nb,NaN\n");

    Run.of(DISTANCES, points, "--output", earlier).isRefused("exists; add --overwrite");
    Run.of(DISTANCES, bad, "--output", earlier, "--overwrite").isRefused("NaN");
    Run.of(DISTANCES, bad, "--output", folder.resolve("new")).isRefused("NaN");
    Run.of(DISTANCES, points, "--output", points, "--overwrite")
        .isRefused("would replace the input");
    Run.of(DISTANCES, points, "--output", folder, "--overwrite").isRefused("other contents");

    assertThat(earlier).hasContent("precious");
    assertThat(folder.toFile().list())
        .containsExactlyInAnyOrder("points.csv", "result.csv", "bad.csv");
  }

  @Test
  void planPrintsTheTableAndDrawsThePage() {
    Path page = folder.resolve("plan.html");
    for (int run = 0; run < 2; run++) {
      assertThat(Run.of("plan --rows 7000 --size 2 --workers 7 --html", page).succeeds().out())
          .contains("24,496,500 pairs", "PG(2,2)")
          .containsPattern("this design +3,000 +1.00 +3.00");
    }
    assertThat(page).content().startsWith("<!doctype html>").contains("<svg");
    Run.of("plan --rows 7000 --workers 7 --html", points).isRefused("exists; add --overwrite");
    Run.of("plan --rows 1 --size 2 --workers 7").isRefused("rows must be at least");
  }

  @Test
  void comparesAgainstASecondFile() throws IOException {
    Path queries = write("queries.csv", "name,x,y\na,3,4\n");
    assertThat(
            Run.of("matrix --metric euclidean --id name --input", queries, "--against", points)
                .succeeds()
                .out())
        .isEqualTo("id,a,b,c\na,5.0,4.0,3.0\n");
  }

  @Test
  void drawsAHeatmap() throws IOException {
    Path png = folder.resolve("map.png");
    assertThat(
            Run.of("matrix --metric euclidean --id name --input", points, "--heatmap", png)
                .succeeds()
                .err())
        .contains("dark blue is 0.00, yellow is 5.00");
    BufferedImage image = ImageIO.read(png.toFile());
    assertThat(image.getRGB(450, 450)).isEqualTo(0xFF1B1650);
    assertThat(image.getRGB(750, 450)).isEqualTo(0xFFFAE93A);
  }

  @Test
  @Tag("release")
  void refusesBeforehandAFileThatCannotFit() throws IOException {
    // Each of the n² / 2 pairs takes at least four bytes, so these need twice the free space.
    int rows = (int) Math.sqrt((double) folder.toFile().getUsableSpace());
    Path many = write("many.csv", "1\n".repeat(rows));
    Run.of("pairs --metric dot --input", many, "--output", folder.resolve("all.csv"))
        .isRefused("all.csv needs at least");
  }
}
