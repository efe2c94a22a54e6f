package io.icspark.examples;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.sql.ICExtensions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;

/** The Java and SQL that the docs show. The Python tests run the Python. */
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
  void sqlRuns() throws IOException {
    ICExtensions.register(SPARK);
    Examples.digits(SPARK).createOrReplaceTempView("digits");
    assertThat(shown("sql").stream().flatMap(block -> Stream.of(block.strip().split(";\\s*", 0))))
        .isNotEmpty()
        .allMatch(query -> !SPARK.sql(query).isEmpty());
  }
}
