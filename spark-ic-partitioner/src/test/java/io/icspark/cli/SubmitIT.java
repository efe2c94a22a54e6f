package io.icspark.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.testing.Matrices;
import io.icspark.testing.TestFiles;
import java.io.File;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The built jar under spark-submit, in a JVM without the vector module. */
class SubmitIT {
  @Test
  void writesTheDigitsKernelOnThePlainKernel(@TempDir Path folder) throws Exception {
    String spark =
        Arrays.stream(System.getProperty("java.class.path").split(File.pathSeparator, -1))
            .filter(entry -> !Path.of(entry).startsWith(TestFiles.ROOT))
            // The jar must bring its own copies of these.
            .filter(entry -> !entry.contains("picocli") && !entry.contains("jgit"))
            .collect(Collectors.joining(File.pathSeparator));
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"));
    Files.readAllLines(TestFiles.ROOT.resolve("bin/jvm.options")).stream()
        .filter(option -> option.startsWith("--add-opens"))
        .forEach(command::add);
    command.addAll(
        List.of("-cp", spark, "org.apache.spark.deploy.SparkSubmit", "--master", "local[2]"));
    command.addAll(
        List.of("--conf", "spark.driver.host=127.0.0.1", "--conf", "spark.ui.enabled=false"));
    command.addAll(
        List.of(
            System.getProperty("icspark.jar"), "matrix", "--input", TestFiles.DIGITS.toString()));
    command.addAll(
        List.of("--exclude label --metric rbf(0.001) --workers 10 --output k.npy".split(" ", -1)));
    Process job =
        new ProcessBuilder(command).directory(folder.toFile()).redirectErrorStream(true).start();
    String log = new String(job.getInputStream().readAllBytes(), StandardCharsets.UTF_8);

    assertThat(job.waitFor()).as(log).isZero();
    assertThat(log)
        .containsOnlyOnce("Using the plain kernel")
        .contains("Kernel: plain, not SIMD (add --add-modules=jdk.incubator.vector")
        .doesNotContain(" INFO ");
    assertThat(folder.toFile().list()).containsExactlyInAnyOrder("k.npy", "k.ids.csv");
    assertThat(Files.readAllLines(folder.resolve("k.ids.csv")))
        .hasSize(1798)
        .startsWith("id", "0", "1");
    ByteBuffer npy =
        ByteBuffer.wrap(Files.readAllBytes(folder.resolve("k.npy"))).order(ByteOrder.LITTLE_ENDIAN);
    assertThat(new String(npy.array(), 10, npy.getShort(8), StandardCharsets.US_ASCII))
        .contains("'<f8'", "(1797, 1797)");
    var values = npy.position(10 + npy.getShort(8)).asDoubleBuffer();
    double[][] matrix = new double[1797][1797];
    Arrays.stream(matrix).forEach(values::get);
    Matrices.assertClose(
        matrix, Matrices.expected("rbf(0.001)", TestFiles.digits(), TestFiles.digits()));
  }
}
