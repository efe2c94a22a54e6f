package io.icspark.cli;

import static io.icspark.internal.score.column.ColumnKind.NUMBERS;
import static io.icspark.testing.LocalSpark.SPARK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.icspark.internal.score.column.ColumnKind;
import io.icspark.testing.TestFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Files as pandas, R, SciPy and databases write them. In a test's text, a slash ends a line. */
class OtherToolsTest {
  private static final Path CASES = TestFiles.RESOURCES.resolve("cases");
  private static final String NEAREST = "nearest --k 1 --metric cosine";
  private static final String EDITS =
      "pairs --metric levenshtein --id id --columns name --at-most ";
  private static final String PLACES = "nearest --k 1 --metric haversine --id id";

  @TempDir Path folder;

  private Path write(String name, String lines) throws IOException {
    return Files.writeString(folder.resolve(name), lines.replace('/', '\n').replace('→', '\t'));
  }

  private Path parquet(String query) {
    Path file = folder.resolve("t.parquet");
    SPARK.sql(query).coalesce(1).write().mode("overwrite").parquet(file.toString());
    return file;
  }

  @ParameterizedTest
  @CsvSource({
    "pandas-index.parquet, pandas-index, " + NEAREST + " --id id",
    "pandas-default.csv, pandas-default, " + NEAREST,
    "pandas-default.indexed.csv, pandas-default, " + NEAREST + " --id 1",
    "r-table.tsv, r-table, pairs --metric pearson --id 1",
    "matrix-market.mtx, matrix-market, " + NEAREST,
    "item-sets.jsonl, item-sets, pairs --metric set_jaccard --id user",
    "vector-in-cell.csv, vector-in-cell, " + NEAREST + " --id id",
    "booleans.csv, booleans, pairs --metric jaccard --id id",
    "decimal-ids.parquet, decimal-ids, " + NEAREST + " --id ID",
    "half-floats.npy, half-floats, " + NEAREST,
    "nanoseconds.parquet, half-floats, " + NEAREST + " --id id --exclude created",
    "great-circle.csv, great-circle, nearest --k 1 --metric haversine --id id",
    "names.csv, names, pairs --metric levenshtein --at-most 1 --id id",
    "unquoted-tabs.tsv, unquoted-tabs, " + EDITS + 2,
    "written-by-spark.csv, written-by-spark, " + EDITS + 2,
    "r-missing-names.csv, r-missing-names, pairs --metric jaro_winkler --at-least 0.9 --id id --missing skip",
    "composed-and-decomposed.csv, composed-and-decomposed, " + EDITS + 1,
    "mixed-encodings.csv, mixed-encodings, " + EDITS + 2,
    "mixed-encodings-refused.csv, mixed-encodings-refused, " + EDITS + 2,
    "bit-strings.csv, bit-strings, pairs --metric jaccard --id id",
    "long-bit-strings.csv, long-bit-strings, pairs --metric jaccard --id id",
    "integer-hashes.parquet, integer-hashes, pairs --metric hamming --at-most 8 --id id",
    "hex-fingerprints.csv, hex-fingerprints, pairs --metric jaccard --id id --bits hex",
    "packed-bits.npy, packed-bits, pairs --metric hamming --at-most 8 --bits packed"
  })
  void givesTheExpectedFile(String input, String answer, String command) {
    assertGives(input, answer, command);
  }

  @ParameterizedTest
  @CsvSource({"longitude-first, 'lat_deg,lon_deg'", "x-y-places, 'Y,X'"})
  void placesWithTheLongitudeFirstGetAFlagThatWorks(String name, String columns) {
    Run.of(PLACES + " --input", CASES.resolve(name + ".csv"))
        .isRefused("use --columns " + columns + ",");
    assertGives(name + ".csv", name, PLACES + " --columns " + columns);
  }

  private static void assertGives(String input, String answer, String command) {
    List<String> lines =
        Run.of(command + " --input", CASES.resolve(input))
            .succeeds()
            .out()
            .lines()
            .skip(1)
            .toList();
    List<String[]> expected = TestFiles.records(CASES.resolve(answer + ".expected.csv"), ",");
    assertThat(lines).hasSameSizeAs(expected);
    // That file's distances are on a sphere of 6371 km, and the metric's on one of 6371.0088 km.
    double scale = input.startsWith("great-circle") ? 6371.0088 / 6371 : 1;
    for (int r = 0; r < lines.size(); r++) {
      String[] found = lines.get(r).split(",", -1);
      int score = found.length - 1;
      assertThat(expected.get(r)).startsWith(Arrays.copyOf(found, score));
      assertThat(Double.parseDouble(found[score]))
          .isCloseTo(scale * Double.parseDouble(expected.get(r)[score]), within(1e-9));
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        // pandas' numbered header, and its index
        "k,0,1,2/7,1.0,0.0,3.0 | --columns 2 | 0 [3.0]",
        "k,0,1,2/7,1.0,0.0,3.0 | --id k | 7 [1.0, 0.0, 3.0]",
        ",0,1,2/a,1,0,3 | --id 1 | a [1.0, 0.0, 3.0]",
        ",0,1,2/a,1,0,3 | --id 1 --exclude 1 | a [1.0, 3.0]",
        ",0,1,2/a,1,0,3 | --id 1 --columns 1,2 | a [0.0, 3.0]",
        "`\"\" 0 1 2/a 1.0 0.0 3.0` | --id 1 | a [1.0, 0.0, 3.0]",
        "0,1,2,label/1.0,0.0,3.0,a | --id label | a [1.0, 0.0, 3.0]",
        "x,__index_level_0__/1,9 | | 0 [1.0]",
        "{\"x\": 1, \"__index_level_0__\": 9} | | 0 [1.0]",
        // R's header
        "\"x\" \"y\"/\"1\" 5 6/\"2\" 7 8 | --id 1 | 1 [5.0, 6.0]; 2 [7.0, 8.0]",
        "# made in R/x,y/a,5,6/b,7,8 | --id 1 --columns y | a [6.0]; b [8.0]",
        "x→y/a→5→6/b→7→8 | --id 1 --header | a [5.0, 6.0]; b [7.0, 8.0]",
        "x,y/1,2,/3,4,note/5,6, | --columns x | 0 [1.0]; 1 [3.0]; 2 [5.0]",
        // Booleans
        "x,y/TRUE,false/FALSE,NA | | 0 [1.0, 0.0]; 1 [0.0, NaN]",
        "t,f/f,t | | 0 [1.0, 0.0]; 1 [0.0, 1.0]",
        "t,x/1,t/2,f | | 0 [1.0, 1.0]; 1 [2.0, 0.0]",
        "False,True/3,4 | | 0 [3.0, 4.0]",
        "{\"x\": true, \"v\": [false, true]} | | 0 [1.0, 0.0, 1.0]",
        // Vectors in cells
        "a→[1,2,3]/b→\\N/c→[4,5,6] | --id 1 | a [1.0, 2.0, 3.0]; b [NaN, NaN, NaN]; c [4.0, 5.0, 6.0]",
        "k,v,x/a,\"{1,NULL}\",3 | --id k | a [1.0, NaN, 3.0]",
        "k,v/a,\"[ 1.  -2.5/  3e-1]\" | --id k | a [1.0, -2.5, 0.3]",
        "k,v/a,[1. 2. 3.]/b,[4. 5. 6.] | --id k | a [1.0, 2.0, 3.0]; b [4.0, 5.0, 6.0]",
        "v/\"[np.float32(0.5), np.float32(2.0)]\" | | 0 [0.5, 2.0]",
        "v/\"c(1, 2)\" | | 0 [1.0, 2.0]",
        "[1, 2]/[3, 4] | | 0 [1.0, 2.0]; 1 [3.0, 4.0]",
        "{\"k\": \"[a b]\", \"v\": \"[1,2]\"} | --id k | [a b] [1.0, 2.0]"
      })
  void readsNumbers(String lines, String flags, String rows) throws IOException {
    assertThat(ReadRows.text(write("t.txt", lines), NUMBERS, Objects.toString(flags, "")))
        .isEqualTo(rows);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "STRING | t.txt | Smith, J./\"Al\" Jones//# 1/sum | | 0 Smith, J.; 1 \"Al\" Jones; 2 # 1; 3 sum",
        "STRING | t.txt | name/ann lee/bo li | --header | 0 ann lee; 1 bo li",
        "STRING | t.csv | name/ann lee/\"NA\"/Total | --columns name | 0 ann lee; 1 NA; 2 Total",
        "STRING | t.txt | \"s\" \"n\"/\"1\" \"a b\" 3/\"2\" \"c\" 4 | --columns s | 0 a b; 1 c",
        "STRING | t.csv | #1/007 | --no-header | 0 #1; 1 007",
        "STRING | t.csv | k,name/a,ann/b,//c,1.50 | --id k | a ann; b null; c 1.50",
        "STRING | t.csv | name,n/ann,1 | --id name --columns name | ann ann",
        "STRING | t.txt | {\"s\": \"\"}/{\"s\": null}/{\"s\": \"\\u00e9\"} | | 0 ; 1 null; 2 é",
        "SET | t.txt | {\"s\": [9007199254740993, 1, 1]}/{\"s\": []}/{} | | 0 [9007199254740993, 1, 1]; 1 []; 2 null",
        "SET | t.txt | {\"s\": [\"a, b\", \"\\u00e9\\\"\", null], \"k\": 4} | --id k | 4 [a, b, é\", null]",
        "SET | t.csv | s/\"['a b', \"\"it's\"\"]\"/['c' 'd']/set() | | 0 [a b, it's]; 1 [c, d]; 2 []",
        "SET | t.tsv | 1→{a,\"b c\"}/2→{d} | --id 1 | 1 [a, b c]; 2 [d]"
      })
  void readsStringsAndSets(ColumnKind kind, String name, String lines, String flags, String rows)
      throws IOException {
    assertThat(ReadRows.text(write(name, lines), kind, Objects.toString(flags, "")))
        .isEqualTo(rows);
  }

  @Test
  void readsLongVectorsThatNumPyWrapped() throws IOException {
    String vector = "\"[" + " 0.5 -1.5  2.5  3.5/".repeat(191) + " 1. 2. 3. 4.]\"/";
    Path file = write("t.csv", "k,v/a," + vector + "b," + vector + "c," + vector);
    assertThat(ReadRows.table(file, NUMBERS, "--id k").rows().collectAsList())
        .hasSize(3)
        .allSatisfy(
            row ->
                assertThat(row.<Double>getList(1))
                    .hasSize(768)
                    .startsWith(0.5, -1.5)
                    .endsWith(4.0));
  }

  @Test
  void readsParquetOfBooleansListsInTextStringsAndSets() throws IOException {
    Path file =
        parquet("select 7d k, true b, array(false) bs, '[2,3]' v, array(9007199254740993, 1) s");
    assertThat(ReadRows.text(file, NUMBERS, "--id k --exclude s"))
        .isEqualTo("7 [1.0, 0.0, 2.0, 3.0]");
    assertThat(ReadRows.text(file, ColumnKind.STRING, "--columns v")).isEqualTo("0 [2,3]");
    assertThat(ReadRows.text(file, ColumnKind.SET, "--columns v")).isEqualTo("0 [2, 3]");
    assertThat(ReadRows.text(file, ColumnKind.SET, "--columns s"))
        .isEqualTo("0 [9007199254740993, 1]");
  }

  @Test
  void columnsOfParquetPartsKeepTheOrderOfTheirRows() throws IOException {
    Path parts = Files.createDirectory(folder.resolve("parts"));
    // The later file is the larger, so Spark reads it first.
    for (String part : List.of("a", "b")) {
      Path written =
          parquet("select id x from range(%s)".formatted(part.equals("a") ? "1, 2" : "2, 10"));
      try (var files = Files.newDirectoryStream(written, "part-*")) {
        Files.move(files.iterator().next(), parts.resolve(part));
      }
    }
    assertThat(ReadRows.text(parts, NUMBERS, "--by-columns"))
        .isEqualTo("x [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0]");
  }

  @Test
  void correlatesColumnsWithGaps() throws IOException {
    Path file = write("t.csv", "x,y/1,2/2,/3,8/,1");
    assertThat(
            Run.of("pairs --metric covariance --by-columns --missing pairwise --input", file)
                .succeeds()
                .out())
        .isEqualTo("a,b,score\nx,y,6.0\n");
  }

  @Test
  void aNamedIndexIsLeftOutAndMayBeTheId() throws IOException {
    Path file = CASES.resolve("pandas-time-index.parquet");
    assertThat(ReadRows.table(file, NUMBERS, "--exclude at").description())
        .contains("(x, y), and not the data frame's index (day, site)");
    assertThat(Run.of("pairs --metric dot --id day --exclude at --input", file).succeeds().out())
        .isEqualTo("a,b,score\n2024-03-04T00:00:00,2024-03-05T06:30:00.25,11.0\n");
  }

  @ParameterizedTest
  @CsvSource({
    "date'2024-03-04', date'2024-03-05', 2024-03-04, 2024-03-05",
    "timestamp'2024-03-04 01:00:00+01:00', timestamp'2024-03-04 05:00:00Z', 2024-03-04T00:00:00Z, 2024-03-04T05:00:00Z",
    "0.00, 100.00, 0, 100"
  })
  @Tag("release")
  void writesIdsOfOtherTypes(String first, String second, String a, String b) {
    Path file = parquet("select * from values (%s, 2), (%s, 3) t(k, x)".formatted(first, second));
    assertThat(Run.of("matrix --metric dot --id k --input", file).succeeds().out())
        .isEqualTo("id,%1$s,%2$s\n%1$s,4.0,6.0\n%2$s,6.0,9.0\n".formatted(a, b));
  }

  /** The answers are each matrix times its transpose. */
  @Tag("release")
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "coordinate real general/% note/3 2 3/1 1 1/3 2 4/1 1 2 | 9,0,0/0,0,0/0,0,16",
        "coordinate pattern symmetric/3 3 2/2 1/3 3 | 1,0,0/0,1,0/0,0,1",
        "array integer general/2 3/1/2/3/4/5/6 | 35,44/44,56",
        "array real symmetric/3 3/1/2/3/4/5/6 | 14,25,31/25,45,56/31,56,70",
        "array real skew-symmetric/3 3/1/2/3 | 5,6,-3/6,10,2/-3,2,13"
      })
  void readsEachKindOfMatrixMarket(String lines, String products) throws IOException {
    Path file = write("m", "%%MatrixMarket matrix " + lines);
    String out = Run.of("matrix --metric dot --input", file).succeeds().out();
    assertThat(out.lines().skip(1).map(line -> line.substring(2).replace(".0", "")))
        .containsExactly(products.split("/", -1));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "dot | %%MatrixMarket matrix coordinate real general/2 2 2/1 1 1 | declares 2 entries, but has 1",
        "dot | %%MatrixMarket matrix coordinate real general/2 2 1/0 1 1 | line 3 is not an entry of a 2 x 2",
        "dot | %%MatrixMarket matrix array complex general/1 1/1 1 | real, integer or pattern",
        "dot | v/[1 2 3 ... 7 8 9] | line 2, column 'v': the list was saved with '...'",
        "dot | x/1/2/t/4 | line 4, column 'x': 't' is not a number",
        "dot | x/(5)/(6) | '(5)' is not a number",
        "set_jaccard | s/[1]/[2]/[3]/a b | line 5, column 's': 'a b' is not a flat list"
      })
  void refusesWhatNoFlagCanMend(String metric, String lines, String message) throws IOException {
    Run.of("pairs --metric " + metric + " --input", write("t.txt", lines))
        .isRefused("t.txt", message);
  }

  @Test
  void readsABagOfWordsAsItsMatrix() throws IOException {
    assertThat(
            Run.of("pairs --metric dot --input", write("docword.txt", "2/4/3/1 1 2/1 4 3/2 4 5"))
                .succeeds()
                .out())
        .isEqualTo("a,b,score\n0,1,15.0\n");
  }

  @Test
  void namesAParquetColumnThatSparkCannotRead() throws IOException {
    Run.of(NEAREST + " --id id --input", CASES.resolve("half-floats.parquet"))
        .isRefused("Column 'emb'", "FLOAT16", "save it again");
    byte[] whole = Files.readAllBytes(CASES.resolve("pandas-index.parquet"));
    Run.of(NEAREST + " --input", Files.write(folder.resolve("cut"), Arrays.copyOf(whole, 900)))
        .isRefused("does not end as a Parquet file does");
  }

  @Test
  void aMissingStringIsSkippedInAMatrix() throws IOException {
    Path file = write("t.csv", "k,s/a,ann/b,/c,anne");
    assertThat(
            Run.of("matrix --metric levenshtein --id k --missing skip --input", file)
                .succeeds()
                .out())
        .isEqualTo("id,a,c\na,0.0,1.0\nc,1.0,0.0\n");
  }
}
