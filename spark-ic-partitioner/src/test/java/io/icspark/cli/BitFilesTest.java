package io.icspark.cli;

import static io.icspark.testing.LocalSpark.SPARK;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What hamming reads. In a test's text, a slash ends a line. Bytes are shown in hex. */
class BitFilesTest {
  @TempDir Path folder;

  private Path write(String lines) throws IOException {
    return Files.writeString(folder.resolve("t.csv"), lines.replace('/', '\n'));
  }

  private static String read(Path file, String flags) throws IOException {
    return ReadRows.text(ReadRows.table(file, "hamming", Objects.toString(flags, "")));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      h/101/110/NA                           |               | 0 101; 1 110; 2 null
      h/101/-1/18446744073709551615          |               | 0 101; 1 -1; 2 18446744073709551615
      {"h": 9007199254740993}                |               | 0 9007199254740993
      h/[1 2]                                |               | 0 [1.0, 2.0]
      x,y/10,11                              |               | 0 [10.0, 11.0]
      k,h/7,0xfF1/8,\\x0012/9,1e10/6,        | --id k --bits hex | 7 0ff1; 8 0012; 9 1e10; 6 null
      x,y/255,1/-128,0/3,                    | --bits packed | 0 ff01; 1 8000; 2 null
      """)
  void readsText(String lines, String flags, String rows) throws IOException {
    assertThat(read(write(lines), flags)).isEqualTo(rows);
  }

  @Test
  void readsNpyAndParquet() throws IOException {
    byte[] hash = ByteBuffer.allocate(8).putLong(-3).array();
    Path npy = Files.write(folder.resolve("h.npy"), InputTest.npy(">u8", false, 1, 1, hash));
    assertThat(read(npy, "")).isEqualTo("0 -3");
    Path parquet = folder.resolve("p");
    SPARK.sql("select '0110' s, '[0, 1]' v").write().parquet(parquet.toString());
    assertThat(read(parquet, "--columns s")).isEqualTo("0 0110");
    assertThat(read(parquet, "--columns v")).isEqualTo("0 [0.0, 1.0]");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      k,h/a,0101/b,0121                         | hamming --id k               | id b is not 0s and 1s
      k,h/a,25/b,1.49E+19                       | hamming --id k               | id b is not 0s and 1s or a 64-bit integer
      k,h/a,ff/b,f0                             | jaccard --id k               | add --bits hex
      k,h/a,ff/b,fg                             | jaccard --id k --bits hex    | id b is not hex
      x,y/1,2/3,256                             | hamming --bits packed        | id 1 is not bytes
      k,h/7,10000000000000000000000000000001    | hamming                      | name only this column in --columns
      k,h/7,10000000000000000000000000000001    | cosine --id k                | for bits use --metric hamming
      x/1                                       | cosine --bits hex            | with --metric hamming or jaccard
      """)
  void refusesWhatIsNotBits(String lines, String flags, String message) throws IOException {
    Run.of("pairs --metric " + flags + " --input", write(lines)).isRefused(message);
  }
}
