package io.icspark.sql;

import static io.icspark.testing.LocalSpark.SPARK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.icspark.Metric;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.FieldSource;

/** The SQL functions that have been released. A release adds to these lists; none removes. */
class ReleasedFunctionsTest {
  record Function(String name, String required, List<String> optional, String columns) {}

  private static final List<String> SELECTING =
      List.of(
          "workers => 3",
          "design => 'ic'",
          "ordered => true",
          "against => TABLE(released)",
          "against => TABLE(released), against_id => 'g'",
          "restrict_to => TABLE(SELECT id, g FROM released)",
          "sample => 0.5, seed => 1",
          "touching => TABLE(SELECT id FROM released)",
          "where => 'a.g <> b.g'",
          "within => 'g'",
          "within => array('g', 'id')");

  private static final List<String> SCORING =
      List.of(
          "missing => 'skip'",
          "between => array(0, 1)",
          "checkpoint => 'target/released'",
          "against => TABLE(released), against_column => 'array(g)'");

  static final List<Function> FUNCTIONS =
      List.of(
          new Function("ic_tuples", "size => 2", List.of(), "a b"),
          new Function(
              "ic_scores",
              "column => 'v', metric => 'cosine'",
              scoringAnd("at_least => 0.5", "at_most => 0.5", "top => 3"),
              "a b score"),
          new Function(
              "ic_nearest",
              "column => 'v', metric => 'cosine', k => 3",
              scoringAnd(
                  "previous => TABLE(SELECT id, g neighbor, 1 rank, 1d score FROM released)"),
              "id neighbor rank score"),
          new Function(
              "ic_per_row", "column => 'v', metric => 'cosine'", SCORING, "id count sum min max"),
          new Function(
              "ic_log_sum_exp",
              "column => 'v', metric => 'cosine', scale => 2",
              SCORING,
              "id value"),
          new Function(
              "ic_clusters",
              "column => 'v', metric => 'cosine'",
              scoringAnd("min_rows => 2"),
              "id cluster"));

  private static List<String> scoringAnd(String... options) {
    return Stream.concat(SCORING.stream(), Stream.of(options)).toList();
  }

  @BeforeAll
  static void createTable() {
    SPARK
        .range(4)
        .selectExpr("id", "id % 2 as g", "array(id) as v")
        .createOrReplaceTempView("released");
  }

  /** Analysis checks the arguments, so no query has to run. */
  private static String columns(String function, String arguments) {
    return String.join(
        " ", SPARK.sql("SELECT * FROM " + function + "(" + arguments + ")").columns());
  }

  @ParameterizedTest
  @FieldSource("FUNCTIONS")
  void everyArgumentIsStillAccepted(Function function) {
    String byName = "rows => TABLE(released), id => 'id', " + function.required();
    String byPosition = byName.replaceAll("\\w+ => ", "");
    String always = function.name().equals("ic_clusters") ? ", between => array(0, 1)" : "";
    Stream<String> withOptions =
        Stream.concat(SELECTING.stream(), function.optional().stream())
            .map(option -> byPosition + ", " + option);

    Stream.concat(Stream.of(byName, byPosition), withOptions)
        .forEach(
            arguments ->
                assertThat(columns(function.name(), arguments + always))
                    .as(arguments)
                    .isEqualTo(function.columns()));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '#',
      value = {
        "ic_scores | 'id', score_by => 'a.g', size => 3, lower_is_better => true, attach => 'g' | a b c score a_g b_g c_g",
        "ic_nearest | 'id', 'v', 'cosine', 3, attach => array('g') | id neighbor rank score g neighbor_g",
        "ic_nearest | NULL, 'v', 'pearson', 3, missing => 'pairwise', min_periods => 2 | id neighbor rank score",
        "ic_scores | 'id', 'v', 'chi_square', size => 3, target => array(0) | a b c score",
        "ic_scores | 'id', 'v', 'chi_square', target => TABLE(SELECT array(0)) | a b score",
        "ic_scores | 'id', score_by => \"ic_metric('cosine', a.v, b.v)\" | a b score",
        "ic_per_pair | 'id', column => 'v', metric => 'coskewness', size => 3 | a b count sum min max",
        "ic_spanning_tree | 'id', column => 'v', metric => 'cosine', min_rows => 2 | a b score",
        "ic_histogram | 'id', column => 'v', metric => 'cosine', edges => array(0, 1) | low high count",
        "ic_softmax_multiply | 'id', column => 'v', metric => 'dot', scale => 2, weights => TABLE(SELECT id, g FROM released) | id value",
        "ic_by_columns | columns => array('g') | id values",
        "ic_from_long | id => 'g', key => 'id', value => 'id' | id values"
      })
  void otherCallsKeepTheirColumns(String function, String arguments, String expected) {
    assertThat(columns(function, "TABLE(released), " + arguments)).isEqualTo(expected);
  }

  @Test
  void everyMetricKeepsItsNameAndItsParameters() {
    String released =
        """
        dot cosine pearson spearman covariance jaccard hamming euclidean sqeuclidean manhattan
        chebyshev minkowski(p=3) braycurtis jensenshannon polynomial(degree=2,gamma=1,coef0=0)
        rbf(gamma=1) laplacian(gamma=1) matern(nu=0.5,length=1) haversine levenshtein
        levenshtein_similarity jaro_winkler set_jaccard set_overlap
        cosine_distance cumulant coskewness mutual_information chi_square interaction_gain""";
    assertThat(released.split("\\s"))
        .allMatch(text -> Metric.parse(text).toString().startsWith(text.replaceAll("\\(.*", "")));
  }

  @Test
  void aBrokenCallIsNoticed() {
    assertThatThrownBy(() -> columns("ic_renamed", "TABLE(released), 'id', 2"))
        .hasMessageContaining("ic_renamed");
    assertThatThrownBy(() -> columns("ic_tuples", "TABLE(released), 'id', 2, renamed => 3"))
        .hasMessageContaining("renamed");
    assertThatThrownBy(() -> columns("ic_scores", "TABLE(released), 'id', 'cosine', 'v'"))
        .hasMessageContaining("'cosine'");
  }
}
