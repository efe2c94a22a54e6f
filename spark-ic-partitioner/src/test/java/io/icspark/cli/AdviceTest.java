package io.icspark.cli;

import static io.icspark.testing.LocalSpark.SPARK;
import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.internal.score.column.ColumnKind;
import io.icspark.testing.TestFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each message that advises a flag, and what following it gives. A slash ends a line. */
class AdviceTest {
  private static final Path CASES = TestFiles.RESOURCES.resolve("cases");

  @TempDir Path folder;

  private Path write(String name, String lines) throws IOException {
    return Files.writeString(folder.resolve(name), lines.replace('/', '\n'));
  }

  private static Run pairs(String flags, Path file) {
    return Run.of("pairs " + flags.strip() + " --input", file);
  }

  private static String scores(String flags, Path file) {
    return pairs(flags, file).succeeds().out().lines().skip(1).collect(Collectors.joining("/"));
  }

  /** The advice settles how the file is read, so the rows are compared and not their scores. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        ",x/a,5 | | add --id 1 or | --id 1 | a [5.0]",
        ",0,1,2/9,5,6,7 | | or --exclude 1 | --exclude 1 | 0 [5.0, 6.0, 7.0]",
        "Unnamed: 0,k,x/0,a,5 | --id k | add --exclude 1 | --id k --exclude 1 | a [5.0]",
        "x,y/a,5,6/b,7,8 | | add --id 1 | --id 1 | a [5.0, 6.0]; b [7.0, 8.0]",
        "0,1/5,6 | | add --header or | --header | 0 [5.0, 6.0]",
        "0,1/5,6 | | or --no-header | --no-header | 0 [0.0, 1.0]; 1 [5.0, 6.0]",
        "k,2019,2020/a,5,6 | --id 1 | add --header or | --id 1 --header | a [5.0, 6.0]",
        "0/0.5 | | add --header or | --header | 0 [0.5]",
        ",2019,2020/a,5,6 | --exclude 1 | add --header or | --id 1 --header | a [5.0, 6.0]",
        "5,7/a,1,2/b,3,4 | --id 1 | add --header --skip-lines 0 | --id 1 --header --skip-lines 0 | a [1.0, 2.0]; b [3.0, 4.0]",
        "x/a,1/b,3 | --id 1 --header | --skip-lines 0 if it is the header | --id 1 --header --skip-lines 0 | a [1.0]; b [3.0]",
        "Sales/k,7/a,1 | --id 1 --header | --skip-lines 1 if it is a title | --id 1 --header --skip-lines 1 | a [1.0]",
        "Sales/1,5/2,6 | | title, add --skip-lines 1 | --skip-lines 1 | 0 [1.0, 5.0]; 1 [2.0, 6.0]",
        "x/1,5/2,5 | | marks, add --separator tab | --separator tab | 0 [1.5]; 1 [2.5]",
        "x,7/1,2/3,4 | | or add --header | --header | 0 [1.0, 2.0]; 1 [3.0, 4.0]",
        "x,7/1,2/3,4 | | or --skip-lines | --skip-lines 1 | 0 [1.0, 2.0]; 1 [3.0, 4.0]",
        "k,x/a,1 | | in --exclude | --exclude k | 0 [1.0]",
        "k,x/a,1 | | or --id | --id k | a [1.0]",
        "k:x/a:1 | --id 1 | is --separator needed | --id 1 --separator : | a [1.0]",
        "k/4 | --id k | name one with --columns | --id k --columns k | 4 [4.0]",
        "x,x/1,2 | --columns x | give its position | --columns 2 | 0 [2.0]",
        "x;y/1.234;2 | | --decimal point | --decimal point | 0 [1.234, 2.0]",
        "x;y/1.234;2 | | --decimal comma | --decimal comma | 0 [1234.0, 2.0]",
        "x;y/1,5;2 | --decimal point | with --decimal | --decimal comma | 0 [1.5, 2.0]",
        "k,x/a,1/Total,1 | --id k | add --keep-total | --id k --keep-total | a [1.0]; Total [1.0]",
        "x,v/1,[a] | | in --exclude | --exclude v | 0 [1.0]"
      })
  void forReadingNumbers(String lines, String flags, String advice, String mended, String rows)
      throws IOException {
    Path file = write("t.csv", lines);
    pairs("--metric dot " + Objects.toString(flags, ""), file).isRefused(advice);
    assertThat(ReadRows.text(file, ColumnKind.NUMBERS, mended)).isEqualTo(rows);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "t.csv | s/ann/anne | --header or | --header | 0 ann; 1 anne",
        "t.csv | ann/anne | or --no-header | --no-header | 0 ann; 1 anne",
        "t.csv | k,s/1,ann | name it with --columns | --columns s | 0 ann",
        "t.txt | Lee, A/Li, B | add --format lines | --format lines | 0 Lee, A; 1 Li, B"
      })
  void forReadingStrings(String name, String lines, String advice, String mended, String rows)
      throws IOException {
    Path file = write(name, lines);
    pairs("--metric levenshtein", file).isRefused(advice);
    assertThat(ReadRows.text(file, ColumnKind.STRING, mended)).isEqualTo(rows);
  }

  @Tag("release")
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "x,y/1,2/3,/5,6 | dot | --missing skip | dot --missing skip | 0,2,17.0",
        "x,y/1,2/3, | dot | --missing mean | dot --missing mean | 0,1,9.0",
        "{\"s\": \"a\"}/{}/{\"s\": \"b\"} | levenshtein | add --missing skip | levenshtein --missing skip | 0,2,1.0",
        "{\"v\": [1, 2]}/{\"v\": [2]} | jaccard | --metric set_jaccard | set_jaccard | 0,1,0.5",
        "v/[1 2]/[3] | jaccard | --metric set_jaccard | set_jaccard | 0,1,0.0",
        "{\"v\": [\"a\", \"b\"]}/{\"v\": [\"b\"]} | levenshtein | --metric set_jaccard | set_jaccard | 0,1,0.5",
        "2/1/2/1 1 2/2 1 3 | dot --id 1 | leave out --id | dot | 0,1,6.0",
        "ann/anne | levenshtein --format lines --by-columns | leave it out | levenshtein --format lines | 0,1,1.0",
        "1 1:2 2:3/1 2:5 | set_jaccard | --metric jaccard | jaccard | 0,1,0.5",
        "y,x,z/5,0,1/5,0,2 | haversine | with --columns | haversine --columns y,x | 0,1,0.0",
        "lon,lat/0,90/50,90 | haversine | use --columns lat,lon | haversine --columns lat,lon --at-least 1e-6 | ``"
      })
  void forScoring(String lines, String metric, String advice, String mended, String scores)
      throws IOException {
    Path file = write("t.csv", lines);
    pairs("--metric " + metric, file).isRefused(advice);
    assertThat(scores("--metric " + mended, file)).isEqualTo(scores);
  }

  @Test
  void forColumnsThatDiffer() throws IOException {
    Path file = write("a.csv", "x,y/1,2");
    String against = "--metric dot --against " + write("b.csv", "p,q/3,4");
    pairs(against, file).isRefused("in --columns, by name or by position");
    assertThat(scores(against + " --columns 1,2", file)).isEqualTo("0,0,11.0");

    Path late = write("late.jsonl", "{\"x\": 1}/".repeat(300) + "{\"x\": 1, \"note\": 2}");
    pairs("--metric dot", late).isRefused("'note'", "with --columns");
    assertThat(ReadRows.text(late, ColumnKind.NUMBERS, "--columns x")).endsWith("; 300 [1.0]");
  }

  @Test
  void forBits() throws IOException {
    Path file = folder.resolve("bits");
    SPARK
        .sql("select * from values (x'ff01'), (x'0f01') t(b)")
        .coalesce(1)
        .write()
        .parquet(file.toString());
    pairs("--metric cosine", file).isRefused("use hamming or jaccard");
    pairs("--metric hamming --by-columns", file).isRefused("leave it out");
    assertThat(scores("--metric hamming", file)).isEqualTo("0,1,4.0");
  }

  @Test
  void forParquet() throws IOException {
    Path file = folder.resolve("t");
    SPARK
        .sql("select * from values (1.5, array(7, 8), 2), (2.0, array(8), 3) t(k, s, x)")
        .coalesce(1)
        .write()
        .parquet(file.toString());
    pairs("--metric dot", file).isRefused("'s'", "from 1 to 2 values", "--metric set_jaccard");
    pairs("--metric levenshtein --columns s", file).isRefused("--metric set_jaccard");
    pairs("--metric set_jaccard --columns x", file).isRefused("name another with --columns");
    assertThat(scores("--metric set_jaccard --columns s", file)).isEqualTo("0,1,0.5");
    pairs("--metric dot --id s", file).isRefused("cannot be an id", "in --exclude");
    pairs("--metric dot --id k --exclude s", file).isRefused("the id 1.5 is not", "in --exclude");
    assertThat(scores("--metric dot --exclude k,s", file)).isEqualTo("0,1,6.0");

    Path words = folder.resolve("words");
    SPARK.sql("select array('a') s, 'b' t, 2 x").write().parquet(words.toString());
    pairs("--metric dot", words)
        .isRefused("'s'", "--exclude", "use --columns", "--metric set_jaccard");
    pairs("--metric dot --exclude s", words)
        .isRefused("column 't': 'b' is not a number", "--exclude");
    assertThat(ReadRows.text(words, ColumnKind.NUMBERS, "--exclude s,t")).isEqualTo("0 [2.0]");
    assertThat(ReadRows.text(words, ColumnKind.SET, "--columns s")).isEqualTo("0 [a]");

    Path times = CASES.resolve("pandas-time-index.parquet");
    pairs("--metric dot", times).isRefused("Column 'at'", "TIME", "--exclude");
    assertThat(scores("--metric dot --exclude at", times)).isEqualTo("0,1,11.0");
  }

  @Test
  void inTheSummaryAndForOutputs() throws IOException {
    Path file = write("t.csv", "id,x/7,2/8,3");
    assertThat(ReadRows.table(file, ColumnKind.NUMBERS, "").description()).contains("add --id id");
    Path output = write("out.csv", "old");
    String flags = "--metric dot --id id --output " + output;
    pairs(flags, file).isRefused("add --overwrite");
    pairs(flags + " --overwrite", file).succeeds();
    assertThat(output).hasContent("a,b,score\n7,8,6.0");
  }
}
