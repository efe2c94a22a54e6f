package io.icspark.cli;

import static io.icspark.testing.LocalSpark.SPARK;
import static io.icspark.testing.LocalSpark.table;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.icspark.cli.input.InputTable;
import io.icspark.cli.input.Inputs;
import io.icspark.cli.input.ReadOptions;
import io.icspark.internal.score.column.ColumnKind;
import io.icspark.testing.TestFiles;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class InputTest {
  private static final String CLEAN = "name,x,y\nzoë,1.5,-2\nb c,0,1250\n";
  private static final String READ = "zoë [1.5, -2.0]; b c [0.0, 1250.0]";

  private static final String SPLIT_BYTES = "spark.sql.files.maxPartitionBytes";

  @TempDir Path folder;

  @AfterEach
  void restoreSplitSize() {
    SPARK.conf().unset(SPLIT_BYTES);
  }

  private Path write(String text) throws IOException {
    return Files.writeString(folder.resolve("table.txt"), text);
  }

  private static InputTable table(Path file, String flags) throws IOException {
    return ReadRows.table(file, ColumnKind.NUMBERS, flags);
  }

  private static String read(Path file, String flags) throws IOException {
    return ReadRows.text(file, ColumnKind.NUMBERS, flags);
  }

  static Stream<String> savedForms() {
    return Stream.of(
        CLEAN,
        CLEAN.replace(',', '\t'),
        CLEAN.replace(',', '|'),
        CLEAN.replace(',', ';').replace('.', ','),
        CLEAN.replace(',', ';').replace("1250", "1.250").replace("1.5", "1,5"),
        CLEAN.replace("1250", "\"1,250\"").replace("-2", "−2"),
        CLEAN.replace("1.5", "\"1,5\""),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r").strip(),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\n", "\n\n,,\n"),
        CLEAN.replace(",", " ,  "),
        CLEAN.replaceAll("[^,\n]+", "\"$0\""),
        CLEAN.replace("b c", "\"b c\"").replace(",", "   "),
        "\uFEFF" + CLEAN.replace("name,x,y", "NAME,X,Y"),
        "Points, as measured,,\nYear,2024,\n,,\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(',', ';'),
        "# made by hand\n" + CLEAN + "# the end\n",
        "{\"name\": \"zoë\", \"x\": 1.5, \"y\": -2}\n\n{\"y\": \"1250\", \"X\": 0, \"name\": \"b c\"}\n",
        "{\"name\": \"zoë\", \"v\": [1.5, -2]}\n{\"name\": \"b c\", \"v\": [0, 1250]}\n");
  }

  @ParameterizedTest
  @MethodSource("savedForms")
  void aFileAsPeopleSaveItReadsLikeTheCleanOne(String text) throws IOException {
    assertThat(read(write(text), "--id name")).isEqualTo(READ);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16", "x-UTF-16LE-BOM", "windows-1252"})
  void readsOtherEncodings(String encoding) throws IOException {
    Path file = Files.write(folder.resolve("t.csv"), CLEAN.getBytes(Charset.forName(encoding)));
    assertThat(read(file, "--id name")).isEqualTo(READ);
    assertThat(table(file, "--id name").description())
        .containsIgnoringCase(encoding.contains("16") ? "UTF-16" : encoding);
  }

  @Test
  void otherEncodingsAreReadOnceNamed() throws IOException {
    Path file = Files.write(folder.resolve("t.csv"), CLEAN.getBytes(UTF_16LE));
    Run.of("pairs --metric dot --input", file).isRefused("t.csv", "add --encoding UTF-16LE");
    assertThat(read(file, "--id name --encoding UTF-16LE")).isEqualTo(READ);
    assertThat(table(file, "--id name --encoding UTF-16LE").description()).contains("UTF-16");
    Files.write(file, "name,x\n東京、,1\n".getBytes(Charset.forName("Shift_JIS")));
    Run.of("pairs --metric dot --id name --input", file).isRefused("t.csv", "--encoding");
    assertThat(read(file, "--id name --encoding Shift_JIS")).isEqualTo("東京、 [1.0]");
  }

  /** The only accent is the file's last character. UTF-16 and multi-line cells cannot be split. */
  @ParameterizedTest
  @CsvSource({
    "UTF-8, LF, p, true",
    "windows-1252, CRLF, p, true",
    "UTF-8, CR, p, true",
    "UTF-16, LF, p, false",
    "UTF-8, LF, 'p\nq', false"
  })
  @Tag("release")
  void largeFilesAreReadInParallel(String encoding, String ending, String prefix, boolean parallel)
      throws IOException {
    List<String> ids =
        IntStream.rangeClosed(0, 400).mapToObj(i -> i < 400 ? prefix + i : "é").toList();
    String text =
        IntStream.range(0, ids.size())
            .mapToObj(
                i -> i + "," + (ids.get(i).contains("\n") ? '"' + ids.get(i) + '"' : ids.get(i)))
            .collect(joining(ending.replace("CR", "\r").replace("LF", "\n"), "x,name\n", ""));
    Path file = Files.write(folder.resolve("t.csv"), text.getBytes(Charset.forName(encoding)));
    SPARK.conf().set(SPLIT_BYTES, "997");
    Dataset<Row> rows = table(file, "--id name").rows();
    assertThat(rows.rdd().getNumPartitions() > 1).isEqualTo(parallel);
    assertThat(rows.collectAsList()).map(row -> row.getString(0)).isEqualTo(ids);
    assertThat(table(file, "--columns x").rows().collectAsList())
        .hasSameSizeAs(ids)
        .allMatch(row -> row.getLong(0) == row.<Double>getList(1).get(0));
  }

  @Test
  void linesKeepTheirNumbersInLaterSplits() throws IOException {
    SPARK.conf().set(SPLIT_BYTES, "500");
    Run.of("pairs --metric dot --input", write("x,y\r\n" + "1,2\r\n".repeat(400) + "3\r\n"))
        .isRefused("line 402 has no cell in column 2");
    assertThat(table(write("k,x\n" + "sum,2\n".repeat(200) + "last,3\n"), "--columns x").count())
        .isEqualTo(201);
    assertThat(table(write("1 1:2\n".repeat(200)), "").sortedIds(false))
        .isEqualTo(LongStream.range(0, 200).boxed().toList());
  }

  @Test
  void readsHeaderlessFilesWordsAndGzippedDirectories() throws IOException {
    assertThat(read(write("zoë,1.5,-2\nb c,0,1250\n"), "--id 1")).isEqualTo(READ);
    assertThat(read(write("2 2\n\" 1 2\nnull 3 4 \n"), ""))
        .isEqualTo("\" [1.0, 2.0]; null [3.0, 4.0]");
    Path parts = Files.createDirectory(folder.resolve("parts"));
    Files.writeString(parts.resolve("_SUCCESS"), "ignored");
    Files.writeString(parts.resolve("b.csv"), "X\n3\n");
    try (OutputStream out =
        new GZIPOutputStream(Files.newOutputStream(parts.resolve("a.csv.gz")))) {
      out.write("x\n1\n2\n".getBytes(UTF_8));
    }
    assertThat(read(parts, "")).isEqualTo("0 [1.0]; 1 [2.0]; 2 [3.0]");
  }

  static byte[] npy(String dtype, boolean fortran, int rows, int columns, byte[] data) {
    String dict =
        "{'descr': '%s', 'fortran_order': %s, 'shape': (%s, %s), }\n"
            .formatted(dtype, fortran ? "True" : "False", rows, columns);
    return ByteBuffer.allocate(10 + dict.length() + data.length)
        .put((byte) 0x93)
        .put("NUMPY\1\0".getBytes(UTF_8))
        .put(new byte[] {(byte) dict.length(), 0})
        .put(dict.getBytes(UTF_8))
        .put(data)
        .array();
  }

  @ParameterizedTest
  @CsvSource({"false, m.npy", "true, m.npy", "false, m.npy.gz"})
  void readsEachByteOfALargeNpyOnce(boolean fortran, String name) throws IOException {
    int rows = 7000;
    int columns = 1024;
    byte[] data = new byte[rows * columns];
    new Random(1).nextBytes(data);
    Path file = folder.resolve(name);
    try (OutputStream raw = Files.newOutputStream(file);
        OutputStream out = name.endsWith(".gz") ? new GZIPOutputStream(raw) : raw) {
      out.write(npy("|i1", fortran, rows, columns, data));
    }
    MockObjectStore.install();
    assertThat(table(Path.of("store:" + file), "--columns 6").rows().collectAsList())
        .hasSize(rows)
        .allMatch(
            row -> {
              int r = (int) row.getLong(0);
              return row.<Double>getList(1).get(0)
                  == data[fortran ? 5 * rows + r : r * columns + 5];
            });
    assertThat(MockObjectStore.BYTES_READ).hasValueBetween(data.length, data.length * 11L / 10);
  }

  @Test
  void readsNpyInEitherOrder() throws IOException {
    ByteBuffer data = ByteBuffer.allocate(12);
    data.asShortBuffer().put(new short[] {1, 2, 3, 4, 5, -6});
    for (boolean fortran : List.of(false, true)) {
      byte[] npy = npy(">i2", fortran, 2, 3, data.array());
      assertThat(read(Files.write(folder.resolve("m.npy"), npy), "--exclude 2"))
          .isEqualTo(fortran ? "0 [1.0, 5.0]; 1 [2.0, -6.0]" : "0 [1.0, 3.0]; 1 [4.0, -6.0]");
    }
  }

  @Test
  void readsHalfFloatsOfEveryClass() throws IOException {
    ByteBuffer data = ByteBuffer.allocate(12);
    data.asShortBuffer().put(new short[] {1, 0x3c01, 0x7bff, (short) 0xc100, 0x7c00, 0x7e00});
    Path file = Files.write(folder.resolve("m.npy"), npy(">f2", false, 1, 6, data.array()));
    assertThat(table(file, "").rows().first().<Double>getList(1))
        .containsExactly(0x1p-24, 1 + 0x1p-10, 65504.0, -2.5, Double.POSITIVE_INFINITY, Double.NaN);
  }

  @Test
  void libsvmStaysSparseAndBothTablesGetOneLength() throws IOException {
    Path other = Files.writeString(folder.resolve("other"), "1 2:1 900000:7\n");
    assertThat(
            Run.of("pairs --metric dot --input", write("+1 1:2 2:3 # a\n-1\n"), "--against", other)
                .succeeds()
                .out())
        .isEqualTo("a,b,score\n0,0,3.0\n1,0,0.0\n");
    assertThat(
            Run.of("pairs --metric dot --by-columns --input", write("1 1:2 3:3\n0 1:1 3:5\n"))
                .succeeds()
                .out())
        .isEqualTo("a,b,score\n1,2,0.0\n1,3,11.0\n2,3,0.0\n");
  }

  @Test
  void idsStayAsTyped() throws IOException {
    assertThat(read(write("k,x\n00501,1\n0E0,2\nnull,3\nNA,4\n"), "--id k"))
        .isEqualTo("00501 [1.0]; 0E0 [2.0]; null [3.0]; NA [4.0]");
    assertThat(table(write("k,x\n10,1\n-9,2\n"), "--id k").sortedIds(false))
        .containsExactly(-9L, 10L);
    assertThat(table(write("k,x\n10,1\n09,2\n"), "--id k").sortedIds(false))
        .containsExactly("09", "10");
  }

  @Test
  void comparesColumnsAndMatchesThemByName() throws IOException {
    Path table = write("k,y,x\na,1,2\nb,2,4\nc,3,9\n");
    assertThat(
            Run.of("matrix --metric covariance --by-columns --id k --input", table)
                .succeeds()
                .out())
        .isEqualTo("id,x,y\nx,13.0,3.5\ny,3.5,1.0\n");
    Path swapped = Files.writeString(folder.resolve("swapped.csv"), "X,k,Y\n5,d,6\n");
    assertThat(read(table, "--id k --against " + swapped)).isEqualTo("d [6.0, 5.0]");
  }

  @Test
  void matchesArraysByNameUnlessOneIsTheWholeVector() throws IOException {
    Path other = Files.writeString(folder.resolve("other"), "{\"age\": 7, \"v\": [5, 6]}");
    assertThat(read(write("// exported\n{\"v\": [1, 2], \"age\": 3}"), "--against " + other))
        .isEqualTo("0 [5.0, 6.0, 7.0]");
    assertThat(read(write("{\"embedding\": [1, 2, 3]}"), "--against " + other))
        .isEqualTo("0 [7.0, 5.0, 6.0]");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "x,y/1,2//3,4kg/5,6 | line 4, column 'y': '4kg' is not a number",
        "x,y/1,2/3,/5,6 | line 3, column 'y': the value is blank",
        "x,y/1,2/3,4,5/6,7 | line 3 has a value in column 3",
        "x,y/1,2/3/6,7 | line 3 has no cell in column 2",
        "x,y/m,s/1,2/3,4 | line 2, column 'x': 'm' is not a number",
        "x,y/1,2/3,4/5,6/7,8/9,\"0 | line 6: a quote opens here",
        "x;y/1.234;2/3;4 | add --decimal point or --decimal comma",
        "x/1,5/2,5/3,5 | line 1 has 1 cells, but the table has 2",
        ",x/0,5/1,6 | Column 1 of",
        "k,x/a,1/Total,1 | line 3 looks like a row of totals",
        "0,1,2,3,4,5/7,1,1,1,1,1 | add --header or --no-header",
        "{\"x\": 1}/{\"x\": 2 | line 2 is not one JSON object",
        "1 1:2 2:3/1 1:x | line 2: '1:x' is not index:number"
      })
  void errorsNameTheFileAndLine(String lines, String message) throws IOException {
    Run.of("pairs --metric dot --input", write(lines.replace('/', '\n')))
        .isRefused("table.txt", message);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "1A8O-atoms.csv | --id row --columns x,y,z | 644 |",
        "1kg-chr20-dosage.csv | --id variant | 346 |",
        "airports.csv | --id iata --columns latitude,longitude | 3376 |",
        "breast_cancer.csv | --skip-lines 1 --exclude 31 | 569 | add --skip-lines 1",
        "febrl1.csv | --id rec_id --columns postcode | 1000 | --exclude",
        "febrl3.csv | --id rec_id --columns postcode | 5000 |",
        "flights-airport.csv | --columns count | 5366 |",
        "gametes-2way.tsv | --exclude class | 1600 |",
        "glove-twitter-25d.txt | | 11925 |",
        "heart_scale.libsvm | | 270 |",
        "kos-bagofwords.txt | | 3430 |",
        "letter-recognition.data | --exclude Letter | 20000 | --header",
        "mushroom-agaricus.libsvm | | 1611 |",
        "optdigits.csv | | 1797 |",
        "winequality-red.csv | | 1599 |",
        "winequality-white.csv | | 4898 |",
        "zipcodes.csv | --id zip_code --columns latitude,longitude | 42049 |"
      })
  @Tag("release")
  void publicDataWorksOrSaysWhichFlagItNeeds(String name, String flags, long rows, String advice)
      throws IOException {
    Path file = TestFiles.shared(name);
    List<Row> read = table(file, flags == null ? "" : flags).rows().collectAsList();
    assertThat(
            read.stream().filter(row -> !row.isNullAt(1)).map(row -> row.get(0)).distinct().count())
        .isEqualTo(rows);
    if (advice != null) {
      Run.of("nearest --metric dot --k 1 --input", file).isRefused(advice);
    }
  }

  @Test
  void readsEveryFieldOfCsvSpectrum() throws IOException {
    for (String name : TestFiles.shared("csv-spectrum/csvs").toFile().list()) {
      var expected =
          new ObjectMapper()
              .readTree(
                  TestFiles.shared("csv-spectrum/json/" + name.replace(".csv", ".json")).toFile());
      for (String column : (Iterable<String>) expected.get(0)::fieldNames) {
        List<String> wanted = expected.findValuesAsText(column);
        // Each column is read as the id, beside a numeric one. A blank id would be refused.
        String numeric =
            name.startsWith("comma")
                ? "zip"
                : name.startsWith("json") ? "key" : name.startsWith("newlines") ? "b" : "a";
        if (!wanted.contains("")) {
          var options =
              new ReadOptions(
                  null,
                  column,
                  List.of(numeric),
                  List.of(),
                  ColumnKind.NUMBERS,
                  null,
                  false,
                  false,
                  new ReadOptions.Text(null, null, null, null, null, null, false));
          List<Row> rows =
              Inputs.read(
                      SPARK,
                      List.of(TestFiles.shared("csv-spectrum/csvs/" + name).toString()),
                      options)
                  .get(0)
                  .rows()
                  .collectAsList();
          assertThat(rows.stream().map(row -> row.get(0).toString()))
              .as(name)
              .containsExactlyElementsOf(wanted);
        }
      }
    }
  }
}
