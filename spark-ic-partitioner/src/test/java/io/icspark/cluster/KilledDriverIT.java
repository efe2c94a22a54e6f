package io.icspark.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.cli.Main;
import io.icspark.testing.TestFiles;
import java.io.File;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A driver that gets SIGKILL in the middle of a job, which then goes on on other executors. */
class KilledDriverIT extends OnSharedCluster {
  @TempDir Path folder;

  private long pieces() {
    File[] runs = folder.resolve("checkpoint").toFile().listFiles();
    return Stream.ofNullable(runs)
        .flatMap(Stream::of)
        .flatMap(run -> Stream.of(run.list()))
        .filter(name -> name.endsWith(".parquet"))
        .count();
  }

  @Test
  void theSameCommandDoesOnlyWhatIsLeft() throws Exception {
    SubmittedSearch search = new SubmittedSearch(8000, 16);
    Files.write(folder.resolve("rows.csv"), search.csv());
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "@" + TestFiles.ROOT.resolve("bin/jvm.options"),
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-Dicspark.kernel=plain",
                "-Dspark.icspark.taskDuration=10ms",
                "-cp",
                System.getProperty("java.class.path"),
                Main.class.getName()));
    command.addAll(SubmittedSearch.arguments(folder.toString()));
    command.add("--workers=20");
    Process driver =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(folder.resolve("log").toFile())
            .start();
    try {
      LocalCluster.await("some pieces", () -> pieces() >= 4 || !driver.isAlive());
    } finally {
      driver.destroyForcibly();
    }
    assertThat(driver.waitFor()).as(Files.readString(folder.resolve("log"))).isEqualTo(128 + 9);

    StringWriter err = new StringWriter();
    Traffic traffic =
        Traffic.of(
            spark,
            () ->
                assertThat(
                        Main.run(
                            new PrintWriter(err),
                            new PrintWriter(err),
                            SubmittedSearch.arguments(folder.toString()).toArray(String[]::new)))
                    .as(err.toString())
                    .isZero());

    assertThat(Files.readAllLines(folder.resolve("nearest.csv")))
        .hasSize(8001)
        .containsAll(search.someLines());
    assertThat(traffic.accumulators.get("icspark: tuples computed"))
        .isBetween(1000L, 8000L * 7999 / 2 - 1000);
  }
}
