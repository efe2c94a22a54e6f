package io.icspark.internal.metric;

import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Placement;
import java.util.List;
import java.util.Locale;

/**
 * A built-in metric on a column.
 *
 * @param name the metric's, for messages
 */
record ColumnScoring<V>(
    String name, BlockMetric<V> metric, List<? extends ScoredColumn<V>> columns, Missing missing)
    implements Scoring {
  ColumnScoring(String name, BlockMetric<V> metric, List<? extends ScoredColumn<V>> columns) {
    this(name, metric, columns, Missing.FAIL);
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
        metricFor(missing), reader, stats, SearchSettings.of(placement, stats.valuesPerRow()));
  }

  @Override
  public Scoring withMissing(Missing policy) {
    metricFor(policy);
    return new ColumnScoring<>(name, metric, columns, policy);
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

  private BlockMetric<V> metricFor(Missing policy) {
    BlockMetric<V> fitting =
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
