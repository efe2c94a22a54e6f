package io.icspark;

import static org.assertj.core.api.Assertions.assertThat;

import io.icspark.internal.plan.QueryPlanner;
import io.icspark.internal.plan.ScoredQuery;
import io.icspark.internal.score.Scoring;
import io.icspark.internal.score.column.Metrics;
import io.icspark.internal.score.function.FunctionScoring;
import io.icspark.internal.score.function.RowDecoder;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.Table;
import io.icspark.seams.RowMax;
import io.icspark.testing.BruteForce;
import io.icspark.testing.LocalSpark;
import io.icspark.testing.Matrices;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Every kind of scorer with every reducer, a result from outside the library included. */
class SeamsTest {
  private static final double[][] LEFT = BruteForce.counts(1, 70, 5);
  private static final double[][] RIGHT = BruteForce.counts(2, 45, 5);

  /** Higher is better. It is not symmetric, and is undefined for some pairs. */
  private static double skewed(double[] x, double[] y) {
    return x[0] == 3 && y[1] == 0 ? Double.NaN : 2 * x[2] - y[3] + x[4] * y[0];
  }

  /** For pairs that are seen in one order only. */
  private static double bothWays(double[] x, double[] y) {
    return skewed(x, y) + skewed(y, x);
  }

  private static double chebyshev(double[] x, double[] y) {
    return IntStream.range(0, x.length).mapToDouble(k -> Math.abs(x[k] - y[k])).max().orElseThrow();
  }

  private static double[] vector(Row row) {
    return row.<Double>getList(1).stream().mapToDouble(value -> value).toArray();
  }

  @ParameterizedTest
  @CsvSource({
    "chebyshev,pairs",
    "chebyshev,across",
    "function,pairs",
    "function,ordered",
    "function,across",
    "cosine,ordered"
  })
  void anyScorerWorksWithAnyReducer(String scorer, String kind) {
    SparkSession session = LocalSpark.cramped("48k");
    boolean across = kind.equals("across");
    boolean ordered = kind.equals("ordered");
    double[][] right = across ? RIGHT : LEFT;
    List<Table> tables =
        Stream.of(LEFT, RIGHT)
            .limit(across ? 2 : 1)
            .map(values -> new Table(LocalSpark.vectors(session, values), "id"))
            .toList();
    Input input = new Input(tables, 2).withWorkers(3);
    QueryPlanner planner = ordered ? QueryPlanner.of(input).inEveryOrder() : QueryPlanner.of(input);
    Scoring scoring =
        switch (scorer) {
          case "function" ->
              new FunctionScoring<>(
                  new RowDecoder<Row>(input.tables()),
                  t ->
                      across || ordered
                          ? skewed(vector(t.get(0)), vector(t.get(1)))
                          : bothWays(vector(t.get(0)), vector(t.get(1))));
          default ->
              Metrics.parse(scorer).metric().on(input, Collections.nCopies(tables.size(), "v"));
        };
    Scores scores = new Scores(new ScoredQuery(planner, scoring, scorer));

    double[][] matrix = new double[LEFT.length][right.length];
    List<Row> tuples = new ArrayList<>();
    for (int i = 0; i < LEFT.length; i++) {
      for (int j = 0; j < right.length; j++) {
        boolean asGiven = across || ordered || i < j;
        double[] x = asGiven ? LEFT[i] : LEFT[j];
        double[] y = asGiven ? right[j] : LEFT[i];
        matrix[i][j] =
            switch (scorer) {
              case "chebyshev" -> chebyshev(x, y);
              case "function" -> across || ordered ? skewed(x, y) : bothWays(x, y);
              default -> BruteForce.score(scorer, x, y);
            };
        if (asGiven && (across || i != j) && !Double.isNaN(matrix[i][j])) {
          tuples.add(LocalSpark.row((long) i, (long) j, matrix[i][j] + 0.0));
        }
      }
    }
    double sign = scorer.equals("chebyshev") ? 1 : -1;
    tuples.sort(Comparator.comparingDouble(tuple -> sign * tuple.getDouble(2) + 0.0));
    double threshold = tuples.get(tuples.size() / 2).getDouble(2);

    assertThat(new HashSet<>(scores.toDF().where("score is not null").collectAsList()))
        .isEqualTo(new HashSet<>(tuples));
    assertThat(scores.atMost(threshold).count())
        .isEqualTo(tuples.stream().filter(t -> t.getDouble(2) <= threshold).count());
    assertThat(scores.top(40).collectAsList()).isEqualTo(tuples.subList(0, 40));
    Matrices.assertClose(scores.sum(), tuples.stream().mapToDouble(t -> t.getDouble(2)).sum());
    Matrices.assertClose(Matrices.ofRows(scores.matrix()), matrix);
    boolean mirrored = !across && !(ordered && scorer.equals("function"));
    Matrices.assertClose(
        Matrices.ofBlocks(scores.blocks(), LEFT.length, right.length, mirrored), matrix);
    Matrices.assertClose(
        Matrices.ofRows(scores.multiply(LocalSpark.vectors(session, right))),
        Matrices.times(matrix, right));

    Map<Long, Double> highest = new HashMap<>();
    for (Row tuple : tuples) {
      IntStream.range(0, across ? 1 : 2)
          .forEach(slot -> highest.merge(tuple.getLong(slot), tuple.getDouble(2), Math::max));
    }
    assertThat(new ScoredQuery(planner, scoring, scorer).result(RowMax.of(input)).collectAsList())
        .hasSize(highest.size())
        .allMatch(row -> highest.get(row.getLong(0)) == row.getDouble(1));

    Set<Row> nearest = new HashSet<>();
    for (int i = 0; i < LEFT.length; i++) {
      int own = i;
      List<Integer> best =
          IntStream.range(0, right.length)
              .filter(j -> (across || j != own) && !Double.isNaN(matrix[own][j]))
              .boxed()
              .sorted(Comparator.comparingDouble(j -> sign * matrix[own][j] + 0.0))
              .limit(3)
              .toList();
      IntStream.range(0, best.size())
          .forEach(
              r ->
                  nearest.add(
                      LocalSpark.row(
                          (long) own, (long) best.get(r), r + 1, matrix[own][best.get(r)])));
    }
    assertThat(new HashSet<>(scores.nearest(3).collectAsList())).isEqualTo(nearest);
  }
}
