package io.icspark.internal.catalyst.function;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.catalyst.function.TableFunction.Help;
import io.icspark.internal.plan.ScoredQuery;
import io.icspark.internal.plan.TupleTable;
import io.icspark.internal.reduce.Histogram;
import io.icspark.internal.reduce.PerPair;
import io.icspark.internal.reduce.PerRow;
import io.icspark.internal.reduce.Top;
import io.icspark.internal.reduce.cluster.Clusters;
import io.icspark.internal.reduce.matrix.Softmax;
import io.icspark.internal.tree.SpanningTree;
import io.icspark.internal.update.NearestUpdate;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/** The SQL functions. */
public final class TableFunctions {
  private static final String SCORING_HELP =
      """
      * column - The name of a column, or a SQL expression on one row, such as 'array(lat, lon)'.
      * against_column - The same for the second table, if it differs.
      * metric - Such as 'cosine', 'rbf(gamma=0.5)', 'levenshtein', 'set_jaccard' or 'hamming'.
      * missing - For a null, NaN or infinite value: 'fail', 'skip', 'mean' or 'pairwise'.
      * min_periods - With 'pairwise': the fewest positions that two rows must share.
      * score_by - In place of column and metric: a SQL expression on the rows a, b and so on, in a string.
      * size - The rows in a tuple, by default 2.
      * checkpoint - A directory in which finished work is saved, so that the same query does only what is left.
      * lower_is_better - For score_by: whether the score is a distance.
      * target - For 'mutual_information' and its like: an array of each position's class, or a TABLE(...) of one such array.
      * between - An array of two inclusive thresholds. Other scores count as not selected.
      * attach - A column, or an array of columns, to carry into the result.
      """;

  static final String TUPLES = "ic_tuples";
  static final String CLUSTERS = "ic_clusters";

  private static final List<TableFunction> PUBLIC =
      List.of(
          TableFunction.onTuples(
              TUPLES,
              List.of("size"),
              List.of(),
              new Help(
                  "Every subset of `size` rows once, in id order, as structs a, b, c and so on.",
                  "* size - The rows in a tuple, from 1 to 8.",
                  "SELECT a.id, b.id FROM _FUNC_(TABLE(people), 'id', 2) WHERE a.city <> b.city;"),
              call -> new TupleTable(call.selected()).toDF()),
          TableFunction.onTuples(
              "ic_scores",
              List.of("column", "metric"),
              Call.scoringAnd("at_least", "at_most", "top"),
              new Help(
                  "Tuples with their scores, as a, b and so on, and score.",
                  SCORING_HELP
                      + "* at_least, at_most, top - Keep only the scores that pass a threshold, or the best few.",
                  "SELECT * FROM _FUNC_(TABLE(docs), 'id', 'vec', 'cosine', at_least => 0.9);"),
              call -> listing(call.scored(), call.arguments())),
          TableFunction.onTuples(
              "ic_nearest",
              List.of("column", "metric", "k"),
              Call.scoringAnd("previous"),
              new Help(
                  "Each row's k best other rows, as id, neighbor, rank and score.",
                  SCORING_HELP
                      + "* k - Neighbours per row.\n"
                      + "* previous - A TABLE(...) with an earlier result. Only what has changed since is scored.",
                  "SELECT * FROM _FUNC_(TABLE(docs), 'id', 'vec', 'cosine', 10, workers => 13);"),
              call -> {
                int k = call.arguments().integer("k").orElseThrow();
                return call.table("previous")
                    .map(previous -> NearestUpdate.of(call.scored(), previous, k))
                    .orElseGet(() -> call.scored().nearest(k));
              }),
          TableFunction.onTuples(
              CLUSTERS,
              List.of("column", "metric"),
              Call.scoringAnd("min_rows"),
              new Help(
                  "Every row's id, and as cluster the smallest id among its cluster's core rows, or null for noise.",
                  SCORING_HELP
                      + "* min_rows - For DBSCAN: the rows within the thresholds of a core row, itself included. By default 1, which gives the connected components.",
                  "SELECT * FROM _FUNC_(TABLE(places), 'id', 'array(lat, lon)', 'haversine', between => array(0, 10), min_rows => 5);"),
              call ->
                  call.result(
                      Clusters.of(call.input(), call.arguments().integer("min_rows").orElse(1)))),
          TableFunction.onTuples(
              "ic_spanning_tree",
              List.of("column", "metric"),
              Call.scoringAnd("min_rows"),
              new Help(
                  "The best spanning forest of the pairs, as a, b and score: single linkage.",
                  SCORING_HELP
                      + "* min_rows - For HDBSCAN: each score is first worsened to both rows' min_rows-th best, the row itself counted.",
                  "SELECT * FROM _FUNC_(TABLE(places), 'id', 'array(lat, lon)', 'haversine', min_rows => 5);"),
              call ->
                  SpanningTree.of(call.scored(), call.arguments().integer("min_rows").orElse(1))),
          TableFunction.onTuples(
              "ic_per_row",
              List.of("column", "metric"),
              Call.scoringAnd(),
              new Help(
                  "Every row's id, and the count, sum, min and max of the scores of the tuples that hold it.",
                  SCORING_HELP,
                  "SELECT * FROM _FUNC_(TABLE(places), 'id', 'array(lat, lon)', 'haversine', between => array(0, 5));"),
              call -> call.result(PerRow.of(call.input()))),
          TableFunction.onTuples(
              "ic_per_pair",
              List.of("column", "metric"),
              Call.scoringAnd(),
              new Help(
                  "For tuples of three or more rows: each pair a, b, and the count, sum, min and max of the scores of the tuples that hold it.",
                  SCORING_HELP,
                  "SELECT * FROM _FUNC_(TABLE(genes), 'id', 'levels', 'coskewness', size => 3);"),
              call -> call.result(PerPair.of(call.input(), call.arguments().flag("ordered")))),
          TableFunction.onTuples(
              "ic_log_sum_exp",
              List.of("column", "metric", "scale"),
              Call.scoringAnd(),
              new Help(
                  "Every row's id, and as value the log of the sum of exp(scale * score) over the tuples that hold it.",
                  SCORING_HELP + "* scale - What each score is multiplied by.",
                  "SELECT * FROM _FUNC_(TABLE(docs), 'id', 'vec', 'cosine', 20);"),
              call ->
                  call.result(
                      Softmax.logSumExp(
                          call.input(), call.arguments().number("scale").orElseThrow()))),
          TableFunction.onTuples(
              "ic_softmax_multiply",
              List.of("column", "metric", "scale", "weights"),
              Call.scoringAnd(),
              new Help(
                  "Every row's id, and as value its partners' weights, averaged by the softmax of scale * score.",
                  SCORING_HELP
                      + "* scale - What each score is multiplied by.\n"
                      + "* weights - A TABLE(...) of an id, and a number or an array of numbers.",
                  "SELECT * FROM _FUNC_(TABLE(docs), 'id', 'vec', 'dot', 0.125, TABLE(SELECT id, vec FROM docs));"),
              TableFunctions::softmaxMultiply),
          TableFunction.onTuples(
              "ic_histogram",
              List.of("column", "metric", "edges"),
              Call.scoringAnd(),
              new Help(
                  "How many scores fall in each bin, as low, high and count.",
                  SCORING_HELP
                      + "* edges - An ascending array. A bin holds its low edge, and the last one both.",
                  "SELECT * FROM _FUNC_(TABLE(docs), 'id', 'vec', 'cosine', array(-1, 0, 0.5, 1));"),
              call ->
                  call.result(
                      Histogram.of(
                          call.arguments().numbers("edges").stream()
                              .mapToDouble(edge -> edge)
                              .toArray()))),
          new TableFunction(
              "ic_by_columns",
              List.of("rows"),
              List.of("columns"),
              new Help(
                  "One row per column, as id (its name) and values.",
                  """
   * rows - A TABLE(...).
   * columns - An array of the columns' names; by default, every numeric or boolean column.
   """,
                  "SELECT * FROM _FUNC_(TABLE(prices), columns => array('gold', 'oil'));"),
              ReshapeCall::byColumns),
          new TableFunction(
              "ic_from_long",
              List.of("rows", "id", "key", "value"),
              List.of(),
              new Help(
                  "One row per id, as id and values, which are aligned by key.",
                  """
   * rows - A TABLE(...).
   * id, key, value - The names of its columns. An id may have each key only once.
   """,
                  "SELECT * FROM _FUNC_(TABLE(prices), 'ticker', 'day', 'price');"),
              ReshapeCall::fromLong));

  public static final List<TableFunction> ALL =
      Stream.concat(PUBLIC.stream(), PythonFunctions.ALL.stream()).toList();

  private TableFunctions() {}

  static Dataset<Row> softmaxMultiply(Call call) {
    double scale = call.arguments().number("scale").orElseThrow();
    return call.result(Softmax.multiply(call.input(), scale, call.weights()));
  }

  private static Dataset<Row> listing(ScoredQuery scored, Arguments arguments) {
    require(
        Stream.of("at_least", "at_most", "top").filter(arguments::has).count() <= 1,
        "give only one of at_least, at_most and top; for two thresholds, or one with top, use between");
    return arguments
        .number("at_least")
        .map(scored::atLeast)
        .or(() -> arguments.number("at_most").map(scored::atMost))
        .or(() -> arguments.integer("top").map(k -> scored.result(Top.of(scored.input(), k))))
        .orElseGet(scored::listed);
  }
}
