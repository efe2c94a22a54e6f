package io.icspark.internal.score.column;

import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.Domain;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.metric.pairwise.Pairwise;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.Missing;
import io.icspark.internal.score.Scoring;
import io.icspark.internal.search.SearchOptions;
import io.icspark.internal.search.VectorPanels;
import io.icspark.internal.table.Input;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Prepares a block's vectors for the kernels. */
public record VectorFamily(VectorMetric metric) implements MetricFamily<Vector> {
  /** The headers of a vector and its array, and a filter's terms. */
  private static final int BYTES_PER_VECTOR = 100;

  /** A sparse value has an index too, and an entry in an inverted list. */
  private static final int SPARSE_COPIES = 5;

  /** Takes the metric's name for messages, and the column's name in each table. */
  public static Scoring scoring(String name, VectorMetric metric, Input input, List<String> names) {
    for (int side = 0;
        metric.domain() == Domain.LATITUDE_AND_LONGITUDE && side < names.size();
        side++) {
      PlaceNames.check(
          input.tables().get(side).data().queryExecution().analyzed(), names.get(side));
    }
    List<VectorColumn> columns =
        VectorColumn.of(input, names).stream()
            .map(column -> column.within(metric.domain()))
            .toList();
    return new ColumnScoring<>(name, new VectorFamily(metric), columns);
  }

  /**
   * The profile of a dense column: each row's values, and a filter's copy. The times are from
   * experiment, on a fast core.
   */
  public static WorkProfile denseProfile(int length, int valueBytes, boolean prefiltered) {
    return new WorkProfile(
        1,
        BYTES_PER_VECTOR + (double) (valueBytes + Float.BYTES) * length,
        1e-9 + length * (prefiltered ? 5e-11 : 2e-10),
        0);
  }

  @Override
  public WorkProfile profile(ColumnStats stats) {
    boolean staysFloat32 =
        stats.isFloat32()
            && metric.sum() != Sum.NONE
            && metric.prepare(Vector.dense(new float[] {1, 2})).floats() != null;
    WorkProfile tiled =
        stats.isSparse()
            ? new WorkProfile(SPARSE_COPIES, 0, 5e-9 + stats.valuesPerRow() * 2e-10, 0)
            : denseProfile(
                stats.length(),
                staysFloat32 ? Float.BYTES : Double.BYTES,
                metric.proxy() != VectorMetric.Proxy.NONE);
    return tiled.plus(
        new WorkProfile(0, 0, metric.sum() == Sum.NONE ? stats.valuesPerRow() * 2e-9 : 0, 0));
  }

  @Override
  public PanelScorer scorer(
      List<Vector> values, ColumnStats stats, SearchOptions options, Runnable checkCancelled) {
    return new VectorPanels(metric, prepare(values, stats), options);
  }

  @Override
  public double merit(List<Vector> values, ColumnStats stats, SearchOptions options) {
    Vector[] pair = prepare(values, stats);
    return metric.merit(metric.sum().of(pair[0], pair[1]), pair[0], pair[1]);
  }

  @Override
  public @Nullable VectorMetric euclidean() {
    return metric.isEuclidean() ? metric : null;
  }

  private Vector[] prepare(List<Vector> values, ColumnStats stats) {
    boolean sparse = stats.isSparse();
    return values.stream()
        .map(vector -> metric.prepare(sparse ? vector.toSparse() : vector.toDense()))
        .toArray(Vector[]::new);
  }

  @Override
  public Ranking ranking() {
    return metric;
  }

  @Override
  public @Nullable MetricFamily<Vector> withGaps(Missing policy) {
    if (policy == Missing.PAIRWISE) {
      return metric instanceof Pairwise pairwise
          ? new PairwiseFamily(pairwise, metric.lowerIsBetter(), 1)
          : null;
    }
    return policy == Missing.MEAN && metric.domain().hasMean() ? this : null;
  }
}
