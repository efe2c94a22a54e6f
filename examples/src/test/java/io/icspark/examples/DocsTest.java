package io.icspark.examples;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.Cost;
import io.icspark.Design;
import io.icspark.Scores;
import io.icspark.Tables;
import io.icspark.Tuples;
import io.icspark.internal.catalyst.function.TableFunctions;
import io.icspark.sql.ICExtensions;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;

/** The Java, SQL and reference tables that the docs show. The Python tests run the Python. */
class DocsTest {
  private static final Path ROOT = Path.of(System.getProperty("icspark.root"));
  private static final SparkSession SPARK = Examples.session();

  private static String textIn(String folder, String ending) throws IOException {
    StringBuilder text = new StringBuilder();
    try (Stream<Path> files = Files.walk(ROOT.resolve(folder))) {
      for (Path file : files.filter(f -> f.toString().endsWith(ending)).toList()) {
        text.append(Files.readString(file));
      }
    }
    return text.toString();
  }

  private static List<String> shown(String language) throws IOException {
    return Pattern.compile("(?s)```" + language + "\n(.*?)```")
        .matcher(textIn("README.md", ".md") + textIn("docs", ".md"))
        .results()
        .map(block -> block.group(1))
        .toList();
  }

  @Test
  void javaComesFromExamplesThatRun() throws IOException {
    String sources =
        (textIn("examples/src/main", ".java")
                + textIn("spark-ic-partitioner/src/main/java/io/icspark/internal/metric", ".java")
                + textIn("spark-ic-partitioner/src/test/java/io/icspark/seams", ".java"))
            .replaceAll("\\s", "");
    assertThat(shown("java"))
        .isNotEmpty()
        .allMatch(code -> sources.contains(code.replaceAll("\\s", "")));
    assertThat(Tour.ask(Examples.digits(SPARK)).stream().map(Dataset::count))
        .allMatch(rows -> rows > 0)
        .contains(17_970L);
  }

  @Test
  void theReadmesProgramPrintsWhatItShows() throws IOException {
    String source = textIn("examples/src/main", "Start.java");
    ByteArrayOutputStream printed = new ByteArrayOutputStream();
    scala.Console.withOut(
        printed,
        () -> {
          Start.main(new String[] {ROOT.resolve("examples/data/digits.csv").toString()});
          return true;
        });
    assertThat(textIn("README.md", ".md"))
        .contains(
            "```java\n%s```\n\n```text\n%s\n```"
                .formatted(
                    source.substring(source.indexOf("import ")),
                    printed.toString(StandardCharsets.UTF_8).strip()));
  }

  @Test
  void theSizingExampleHasThePlannersFigures() throws IOException {
    String page = textIn("docs/deployment.md", ".md");
    for (int workers : List.of(7, 13, 31, 57)) {
      Cost cost = Design.auto(10_000_000, 2, workers).cost();
      long rows = cost.maxRowsPerWorker();
      assertThat(page)
          .contains(
              String.format(
                  Locale.ROOT,
                  "| %d | %,d | %.0f | %.1f GB |",
                  workers,
                  rows,
                  cost.replication(),
                  rows * 768.0 * Float.BYTES / 1e9));
    }
  }

  @Test
  void theReferenceHasEveryMethod() throws IOException {
    String page = textIn("docs/api.md", ".md");
    assertThat(
            Stream.of(Tuples.class, Scores.class, Tables.class)
                .flatMap(type -> Stream.of(type.getDeclaredMethods()))
                .filter(method -> Modifier.isPublic(method.getModifiers()))
                .map(Method::getName)
                .filter(name -> !name.equals("toString")))
        .isNotEmpty()
        .allSatisfy(name -> assertThat(page).containsPattern("(?m)^\\|[^|]*[`.]" + name + "\\("));
  }

  @Test
  void theReferenceHasEverySqlSignature() throws IOException {
    String page = textIn("docs/sql.md", ".md");
    assertThat(TableFunctions.ALL)
        .filteredOn(function -> !function.name().startsWith("__"))
        .isNotEmpty()
        .allSatisfy(
            function -> {
              String arguments = String.join(", ", function.required());
              assertThat(page)
                  .containsOnlyOnce("| `%s` | `%s` |".formatted(function.name(), arguments));
              assertThat(function.optional())
                  .allMatch(name -> name.startsWith("__") || page.contains("`" + name + "`"));
            });
  }

  @Test
  void theReferenceHasEverySettingAndNoOther() throws IOException {
    assertThat(settingsIn(textIn("docs/settings.md", ".md")))
        .isNotEmpty()
        .isEqualTo(settingsIn(textIn("spark-ic-partitioner/src/main/java", ".java")));
  }

  private static List<String> settingsIn(String text) {
    return Pattern.compile("spark\\.icspark(\\.\\w+)+")
        .matcher(text)
        .results()
        .map(MatchResult::group)
        .distinct()
        .sorted()
        .toList();
  }

  @Test
  void sqlRuns() throws IOException {
    ICExtensions.register(SPARK);
    Examples.digits(SPARK).createOrReplaceTempView("digits");
    assertThat(shown("sql").stream().flatMap(block -> Stream.of(block.strip().split(";\\s*", 0))))
        .isNotEmpty()
        .allMatch(query -> !SPARK.sql(query).isEmpty());
  }
}
