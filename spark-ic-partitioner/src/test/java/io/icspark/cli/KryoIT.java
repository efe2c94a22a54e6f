package io.icspark.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.testing.TestFiles;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** In a JVM of its own, since Spark fixes its serializer when it starts. */
class KryoIT {
  @Test
  @Tag("release")
  void readsNpyAndTextUnderKryo(@TempDir Path folder) throws Exception {
    Files.write(
        folder.resolve("m.npy"), InputTest.npy("|i1", false, 2, 2, new byte[] {1, 2, 3, 4}));
    Files.writeString(folder.resolve("t.csv"), "x,y\n10,1\n");
    Process job =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "@" + TestFiles.ROOT.resolve("bin/jvm.options"),
                "-XX:TieredStopAtLevel=1",
                "-Dspark.serializer=org.apache.spark.serializer.KryoSerializer",
                "-cp",
                System.getProperty("java.class.path"),
                Main.class.getName(),
                "pairs",
                "--metric=dot",
                "--input=m.npy",
                "--against=t.csv",
                "--output=out.csv")
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .start();
    String log = new String(job.getInputStream().readAllBytes(), UTF_8);

    assertThat(job.waitFor()).as(log).isZero();
    assertThat(folder.resolve("out.csv")).hasContent("a,b,score\n0,0,12.0\n1,0,34.0\n");
  }
}
