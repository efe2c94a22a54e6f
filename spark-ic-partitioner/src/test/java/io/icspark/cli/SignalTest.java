package io.icspark.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.testing.Sweep;
import io.icspark.testing.TestFiles;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class SignalTest {
  @TempDir Path folder;
  @TempDir Path logs;

  static List<String> outputs() {
    return Sweep.of("parquet").andForRelease(List.of("matrix.csv"));
  }

  @ParameterizedTest
  @MethodSource("outputs")
  @Timeout(300)
  void aJobThatIsEndedWhileItWritesSaysSoAndLeavesNothing(String output) throws Exception {
    Path log = logs.resolve("log");
    Process job =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "@" + TestFiles.ROOT.resolve("bin/jvm.options"),
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-Dicspark.kernel=plain",
                "-Dlog4j2.configurationFile=" + TestFiles.ROOT.resolve("bin/log4j2.properties"),
                "-cp",
                System.getProperty("java.class.path"),
                Main.class.getName(),
                "matrix",
                "--metric=cosine",
                "--input=" + TestFiles.DIGITS,
                "--output=" + folder.resolve(output))
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try {
      while (folder.toFile().list().length == 0 && job.isAlive()) {
        Thread.sleep(10);
      }
      job.destroy();
      assertThat(job.waitFor()).as(Files.readString(log)).isEqualTo(128 + 15);
    } finally {
      job.destroyForcibly();
    }
    assertThat(Files.readAllLines(log))
        .filteredOn(line -> line.startsWith("icspark:") || line.contains("Exception"))
        .containsExactly("icspark: interrupted");
    assertThat(folder).isEmptyDirectory();
  }
}
