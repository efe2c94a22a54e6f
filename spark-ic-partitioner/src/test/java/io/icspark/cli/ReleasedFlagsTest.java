package io.icspark.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The commands and flags that have been released. A release adds to these lists; none removes. */
class ReleasedFlagsTest {
  private static final List<String> SCORING_FLAGS =
      List.of(
          "--against other.csv",
          "--bits hex",
          "--bits packed",
          "--by-columns",
          "--checkpoint saved",
          "--columns x,y",
          "--decimal comma",
          "--design ic",
          "--encoding UTF-8",
          "--encoding mixed",
          "--exclude x,y",
          "--format csv",
          "--header",
          "--id name",
          "--keep-total",
          "--missing skip",
          "--no-header",
          "--output out.csv",
          "--overwrite",
          "--quotes backslash",
          "--quotes double",
          "--quotes none",
          "--separator ;",
          "--skip-lines 1",
          "--verbatim",
          "--verbose",
          "--workers 3");

  /** Each command with the flags that it requires, and the flags that it may also take. */
  private static final Map<String, List<String>> COMMANDS =
      Map.of(
          "matrix --input in.csv --metric cosine",
          scoringFlagsAnd("--heatmap map.png"),
          "nearest --input in.csv --metric cosine --k 3",
          SCORING_FLAGS,
          "pairs --input in.csv --metric cosine",
          scoringFlagsAnd("--at-least 0.5", "--at-most 0.5", "--top 3", "--target case"),
          "triples --input in.csv --metric coskewness",
          scoringFlagsAnd("--at-least 0.5", "--at-most 0.5", "--top 3", "--target case"),
          "clusters --input in.csv --metric cosine",
          scoringFlagsAnd("--at-least 0.5", "--at-most 0.5", "--min-rows 3"),
          "plan --rows 100 --workers 3",
          List.of("--design ic", "--html plan.html", "--overwrite", "--size 3"));

  private static List<String> scoringFlagsAnd(String... flags) {
    return Stream.concat(SCORING_FLAGS.stream(), Stream.of(flags)).toList();
  }

  /** One unknown flag keeps the command from running, and must be the parser's only complaint. */
  private static boolean parses(String commandLine) {
    return Run.of(commandLine + " --unknown").err().contains("Unknown option: '--unknown' (");
  }

  @Test
  void everyFlagIsStillAccepted() {
    assertThat(COMMANDS.keySet()).allMatch(ReleasedFlagsTest::parses);
    COMMANDS.forEach(
        (command, flags) ->
            assertThat(flags).as(command).allMatch(flag -> parses(command + " " + flag)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "matrix ", "nearest ", "pairs ", "triples ", "clusters ", "plan "})
  void helpHasBothSpellings(String command) {
    assertThat(Run.of(command + "-h").succeeds().out())
        .contains("Usage: icspark " + command)
        .isEqualTo(Run.of(command + "--help").succeeds().out());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "renamed --rows 100 --workers 3",
        "plan --rows 100 --workers 3 --renamed",
        "plan --rows 100 --workers 3 --overwrite value",
        "plan --rows 100 --workers 3 --size",
        "plan --rows 100"
      })
  void aBrokenCommandLineIsNoticed(String commandLine) {
    assertThat(parses(commandLine)).isFalse();
  }
}
