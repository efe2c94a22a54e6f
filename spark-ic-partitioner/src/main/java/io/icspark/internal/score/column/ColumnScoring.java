package io.icspark.internal.score.column;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.metric.Ranking;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.score.Missing;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.score.Scoring;
import io.icspark.internal.table.Input;
import java.util.List;
import java.util.Locale;

/**
 * A built-in metric on a column.
 *
 * @param name the metric's, for messages
 */
record ColumnScoring<V>(
    String name,
    MetricFamily<V> metric,
    List<? extends ScoredColumn<V>> columns,
    Missing missing,
    int minPeriods)
    implements Scoring {
  ColumnScoring(String name, MetricFamily<V> metric, List<? extends ScoredColumn<V>> columns) {
    this(name, metric, columns, Missing.FAIL, 1);
  }

  @Override
  public List<List<Integer>> columns(Input input) {
    return columns.stream().map(column -> List.of(column.ordinal())).toList();
  }

  @Override
  public Scorer prepare(Request request) {
    Placement placement = request.placement();
    ColumnReader<V> reader =
        new ColumnReader<>(columns, placement.columns(), missing, request.wanted());
    ColumnStats stats = placement.inspections().once(reader);
    return new ColumnScorer<>(
        metricFor(missing).withMinPeriods(minPeriods),
        reader,
        stats,
        new SearchSettings(placement, stats.valuesPerRow()));
  }

  @Override
  public Scoring withMissing(Missing policy) {
    metricFor(policy);
    return new ColumnScoring<>(
        name, metric, columns, policy, policy == Missing.PAIRWISE ? minPeriods : 1);
  }

  @Override
  public Scoring withMinPeriods(int positions) {
    require(positions >= 1, "minPeriods must be at least 1, but is %s", positions);
    return missing == Missing.PAIRWISE
        ? new ColumnScoring<>(name, metric, columns, missing, positions)
        : Scoring.super.withMinPeriods(positions);
  }

  @Override
  public Ranking ranking() {
    return metric.ranking();
  }

  @Override
  public String options() {
    return (missing == Missing.FAIL ? "" : ", missing " + missing.name().toLowerCase(Locale.ROOT))
        + (minPeriods > 1 ? ", minPeriods " + minPeriods : "");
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
