package io.icspark.internal.score.column;

import static io.icspark.internal.util.Checks.require;
import static java.util.Objects.requireNonNull;

import io.icspark.internal.metric.Ranking;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.score.Missing;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.score.Scoring;
import io.icspark.internal.score.Target;
import io.icspark.internal.table.Id;
import io.icspark.internal.table.Input;
import io.icspark.internal.util.BadInputException;
import java.util.List;
import java.util.Locale;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;

/**
 * A built-in metric on a column.
 *
 * @param name the metric's, for messages
 * @param target gives the class of each position, or is null
 */
record ColumnScoring<V>(
    String name,
    MetricFamily<V> metric,
    List<? extends ScoredColumn<V>> columns,
    Missing missing,
    int minPeriods,
    @Nullable Target target)
    implements Scoring {
  ColumnScoring(String name, MetricFamily<V> metric, List<? extends ScoredColumn<V>> columns) {
    this(name, metric, columns, Missing.FAIL, 1, null);
  }

  @Override
  public List<List<Integer>> columns(Input input) {
    return columns.stream().map(column -> List.of(column.ordinal())).toList();
  }

  @Override
  public Scorer prepare(Request request) {
    Placement placement = request.placement();
    double[] classes = target == null ? null : target.get();
    MetricFamily<V> whole =
        requireNonNull(
            metricFor(missing)
                .withMinPeriods(minPeriods)
                .withTarget(classes, placement.input().size()));
    ColumnReader<V> reader =
        new ColumnReader<>(columns, placement.columns(), missing, request.wanted());
    ColumnStats stats = placement.inspections().once(reader);
    Id example = stats.example();
    if (classes != null && example != null && classes.length != stats.length()) {
      throw new BadInputException(
          "The target has %s values, but column '%s' has %s for id %s; give it one for each position, with NaN to leave one out",
          classes.length, columns.get(0).name(), stats.length(), example);
    }
    return new ColumnScorer<>(
        whole, reader, stats, new SearchSettings(placement, stats.valuesPerRow()));
  }

  @Override
  public Scoring withMissing(Missing policy) {
    metricFor(policy);
    return new ColumnScoring<>(
        name, metric, columns, policy, policy == Missing.PAIRWISE ? minPeriods : 1, target);
  }

  @Override
  public Scoring withMinPeriods(int positions) {
    require(positions >= 1, "minPeriods must be at least 1, but is %s", positions);
    return missing == Missing.PAIRWISE
        ? new ColumnScoring<>(name, metric, columns, missing, positions, target)
        : Scoring.super.withMinPeriods(positions);
  }

  @Override
  public Scoring withTarget(Target classes) {
    return metric.withTarget(new double[0], 2) == null
        ? Scoring.super.withTarget(classes)
        : new ColumnScoring<>(name, metric, columns, missing, minPeriods, classes);
  }

  @Override
  public List<Dataset<Row>> tables() {
    return target == null ? List.of() : target.tables();
  }

  @Override
  public Ranking ranking() {
    return metric.ranking();
  }

  @Override
  public String options() {
    return (missing == Missing.FAIL ? "" : ", missing " + missing.name().toLowerCase(Locale.ROOT))
        + (minPeriods > 1 ? ", minPeriods " + minPeriods : "")
        + (target == null ? "" : ", target " + target);
  }

  @Override
  public Scoring asDistance() {
    throw new IllegalArgumentException(
        "lowerIsBetter is for your own score, but the metric %s knows its direction; leave it out"
            .formatted(name));
  }

  @Override
  public boolean hasKernel() {
    return true;
  }

  private MetricFamily<V> metricFor(Missing policy) {
    MetricFamily<V> fitting =
        policy == Missing.FAIL || policy == Missing.SKIP ? metric : metric.withGaps(policy);
    if (fitting == null) {
      throw new IllegalArgumentException(
          "missing \"%s\" has no accepted meaning for %s on column '%s'; use \"skip\"%s"
              .formatted(
                  policy.name().toLowerCase(Locale.ROOT),
                  name,
                  columns.get(0).name(),
                  policy == Missing.PAIRWISE
                      ? ", or one of pearson, spearman, covariance and euclidean"
                      : ""));
    }
    return fitting;
  }
}
