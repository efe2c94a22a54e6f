package io.icspark.internal.catalyst;

import static io.icspark.internal.util.Checks.require;

import io.icspark.Metric;
import io.icspark.Scores;
import io.icspark.Tuples;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.Row;

/** The arguments that say how tuples are scored. */
final class ScoreArguments {
  private static final List<String> NAMES =
      List.of(
          "missing", "against_column", "score_by", "size", "lower_is_better", "between", "attach");

  private ScoreArguments() {}

  static List<String> namesAnd(String... more) {
    return Stream.concat(Stream.of(more), NAMES.stream()).toList();
  }

  static Scores scores(Tuples<Row> tuples, Arguments arguments) {
    Scores scores =
        arguments
            .text("score_by")
            .map(tuples::scoreBy)
            .orElseGet(() -> byMetric(tuples, arguments));
    scores = arguments.text("missing").map(scores::missing).orElse(scores);
    scores = arguments.flag("lower_is_better") ? scores.lowerIsBetter() : scores;
    List<Double> bars = arguments.numbers("between");
    require(bars.size() % 2 == 0, "between takes two bars, as in between => array(0.8, 1)");
    for (int i = 0; i < bars.size(); i += 2) {
      scores = scores.between(bars.get(i), bars.get(i + 1));
    }
    for (String column : arguments.texts("attach")) {
      scores = scores.attach(column);
    }
    return scores;
  }

  private static Scores byMetric(Tuples<Row> tuples, Arguments arguments) {
    String column = arguments.text("column").orElseThrow();
    Metric metric = Metric.parse(arguments.text("metric").orElseThrow());
    return arguments
        .text("against_column")
        .map(right -> tuples.score(column, right, metric))
        .orElseGet(() -> tuples.score(column, metric));
  }
}
