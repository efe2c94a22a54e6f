package io.icspark.cli;

import static io.icspark.internal.score.column.ColumnKind.SET;
import static io.icspark.internal.score.column.ColumnKind.STRING;
import static io.icspark.testing.LocalSpark.SPARK;
import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.testing.LocalSpark;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Quotes, missing strings and encodings. In a test's text, / ends a line and ' is a quote. */
class StringFilesTest {
  private static final Charset WINDOWS = Charset.forName("windows-1252");

  @TempDir Path folder;

  private static String spelled(String text) {
    return text.replace('/', '\n').replace('→', '\t').replace('\'', '"');
  }

  /** A ~ stands for more plain rows than detection reads. */
  private Path write(String lines) throws IOException {
    String row = lines.contains("→") ? "0→x/" : "0,x/";
    return Files.writeString(folder.resolve("t.csv"), spelled(lines.replace("~", row.repeat(300))));
  }

  private static String read(Path file, String flags) throws IOException {
    return ReadRows.text(file, STRING, "--id k --columns s " + flags).replace("0 x; ", "");
  }

  private static Run run(Path file, String flags) {
    return Run.of(("pairs --metric levenshtein --columns s " + flags).strip() + " --input", file);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      k,s/1,'a/2,12' b/3,c'          | 1 'a; 2 12' b; 3 c'
      k→s/1→'a'/2→12'                | 1 'a'; 2 12'
      k,s/1,'a'/2,12'                | 1 a; 2 12'
      k,s/1,'a, b'/2,'c/d, e'        | 1 a, b; 2 c/d, e
      k→s/1→'a ''b''/c'              | 1 a 'b'/c
      k,s/1,'C:\\'/2,'a\\''b\\\\'    | 1 C:\\; 2 a\\'b\\\\
      k,s/1,'27\\''/2,'a\\\\b, c'    | 1 27'; 2 a\\b, c
      k,s/1,'a \\'b/c\\' d'          | 1 a 'b/c' d
      k,s/~1,'\\'a\\', b'/2,'27\\''  | 1 'a', b; 2 27'
      k→s/~1→'a' b/2→12'             | 1 'a' b; 2 12'
      'k' 's'/'1' 'a \\'b  c\\''     | 1 a 'b  c'
      k,s/1,NA/2,'NA'/3,\\N/4,NULL   | 1 null; 2 NA; 3 null; 4 null
      k,s/NA,Null/Na,Nan/c,NA NA     | NA Null; Na Nan; c NA NA
      """)
  void readsQuotesAndMissingStrings(String lines, String rows) throws IOException {
    assertThat(read(write(lines), "")).isEqualTo(spelled(rows));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      k,s/1,'a/2,b'           | line 2: quotes join the lines up to 3   | --quotes none   | 1 'a; 2 b'
      k,s/1,'a/2,b'           | line 2: quotes join the lines up to 3   | --quotes double | 1 a/2,b
      k→s/1→'x'/~2→'a/3→b'    | line 303: quotes join                   | --quotes none   | 1 'x'; 2 'a; 3 b'
      k→s/1→a/2→'b/3→c        | line 3: a quote opens here              | --quotes none   | 1 a; 2 'b; 3 c
      """)
  void unclearQuotesGetAFlagThatWorks(String lines, String cause, String flag, String rows)
      throws IOException {
    Path file = write(lines);
    run(file, "").isRefused(cause, flag);
    assertThat(read(file, flag)).isEqualTo(spelled(rows));
  }

  @Test
  void aMissingStringIsRefusedByDefault() throws IOException {
    run(write("k,s/1,a/2,NA"), "").isRefused("line 3, column 's'", "quote it", "--missing skip");
  }

  @ParameterizedTest
  @CsvSource({"\\, ','", "\", ','", "\\, '\t'"})
  void readsWhatSparkWrites(String escape, String separator) throws IOException {
    Random random = new Random(1);
    List<Row> rows = new ArrayList<>();
    for (long k = 0; k < 200; k++) {
      String middle =
          random
              .ints(random.nextInt(6), 0, 6)
              .mapToObj(i -> "\"\\,\t a".substring(i, i + 1))
              .collect(Collectors.joining());
      rows.add(
          LocalSpark.row(k, (k % 2 == 0 ? "" : "\"") + "s" + middle + (k % 3 == 0 ? "\"" : "e")));
    }
    Path parts = folder.resolve("parts");
    LocalSpark.table("k long, s string", rows.toArray(Row[]::new))
        .write()
        .options(Map.of("header", "true", "escape", escape, "sep", separator))
        .csv(parts.toString());
    assertThat(ReadRows.table(parts, STRING, "--id k").rows().collectAsList()).isEqualTo(rows);
  }

  @Test
  void stringsItemsAndColumnNamesAreNormalizedButIdsAreNot() throws IOException {
    String apart = "e\u0301";
    Path file = write("k,%1$s/%1$s,[%1$s]".formatted(apart));
    assertThat(ReadRows.text(file, SET, "--id k --columns é")).isEqualTo(apart + " [é]");
    assertThat(ReadRows.text(write("{'s': 'e\\u0301\\u00a0a'}"), STRING, "")).isEqualTo("0 é a");
    Path parquet = folder.resolve("p");
    SPARK
        .sql("select '%1$s' s, array('%1$s', null) v".formatted(apart))
        .write()
        .parquet(parquet.toString());
    assertThat(ReadRows.text(parquet, STRING, "--columns s")).isEqualTo("0 é");
    assertThat(ReadRows.text(parquet, SET, "--columns v")).isEqualTo("0 [é, null]");
  }

  @Test
  void bytesThatAreNotTextAreRefusedByTheirLine() throws IOException {
    Path file = write("k,s/1,é/");
    Files.write(file, "2,é\n".getBytes(WINDOWS), StandardOpenOption.APPEND);
    run(file, "--encoding UTF-8").isRefused("t.csv, line 3 is not UTF-8", "leave that flag out");
    assertThat(read(file, "")).isEqualTo("1 é; 2 é");
    assertThat(ReadRows.table(file, STRING, "--id k").description())
        .contains("UTF-8, windows-1252");
    Files.write(file, new byte[] {'3', ',', (byte) 0x81}, StandardOpenOption.APPEND);
    run(file, "").isRefused("t.csv, line 4 is not UTF-8 or Windows-1252");
  }

  /** In Windows-1252, ÚŽ has the bytes of an Arabic letter in UTF-8. */
  @Test
  void aLineThatMayBeUtf8ByChanceGetsFlagsThatWork() throws IOException {
    Path file =
        Files.write(
            folder.resolve("t.csv"), ("k,s\n" + "1,é\n".repeat(20) + "2,ÚŽ").getBytes(WINDOWS));
    run(file, "").isRefused("--encoding windows-1252", "--encoding mixed");
    assertThat(read(file, "--encoding windows-1252")).endsWith("1 é; 2 ÚŽ");
    assertThat(read(file, "--encoding mixed")).endsWith("1 é; 2 \u068e");
  }
}
