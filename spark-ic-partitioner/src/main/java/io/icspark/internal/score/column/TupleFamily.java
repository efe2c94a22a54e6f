package io.icspark.internal.score.column;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.metric.tuple.TupleMetric;
import io.icspark.internal.metric.tuple.TupleScorer;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.BlockScorer;
import io.icspark.internal.score.Missing;
import io.icspark.internal.score.Scoring;
import io.icspark.internal.search.SearchOptions;
import io.icspark.internal.table.Input;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Scores two to four vectors by a {@link TupleMetric}. */
record TupleFamily(TupleMetric metric, boolean pairwise, int minPeriods)
    implements MetricFamily<Vector> {
  /** The value, and its copies as a float or as levels. */
  private static final int BYTES_PER_VALUE = Double.BYTES + Float.BYTES;

  static Scoring scoring(String name, TupleMetric metric, Input input, List<String> names) {
    return new ColumnScoring<>(
        name,
        new TupleFamily(metric, false, 1),
        VectorColumn.of(input, names).stream()
            .map(column -> column.within(metric.domain()))
            .toList());
  }

  @Override
  public PanelScorer scorer(
      List<Vector> values, ColumnStats stats, SearchOptions options, Runnable checkCancelled) {
    VectorMetric tiled = pairwise ? null : metric.onPairs();
    if (tiled != null) {
      return new VectorFamily(tiled).scorer(values, stats, options, checkCancelled);
    }
    TupleScorer scorer = ofTuples(values, stats, options);
    return (row, column) -> scorer.score(new int[] {row, column});
  }

  @Override
  public BlockScorer open(
      Block block, List<Vector> values, ColumnStats stats, SearchOptions options) {
    return block.shape().size() == 2
        ? MetricFamily.super.open(block, values, stats, options)
        : new TuplesScorer(block, ofTuples(values, stats, options), options.kernel());
  }

  @Override
  public double merit(List<Vector> values, ColumnStats stats, SearchOptions options) {
    VectorMetric tiled = values.size() == 2 ? metric.onPairs() : null;
    return tiled != null
        ? new VectorFamily(tiled).merit(values, stats, options)
        : ofTuples(values, stats, options).score(IntStream.range(0, values.size()).toArray());
  }

  private TupleScorer ofTuples(List<Vector> values, ColumnStats stats, SearchOptions options) {
    return metric.on(
        values.stream()
            .map(vector -> PairwiseFamily.withNaNs(vector, stats.length()))
            .toArray(double[][]::new),
        minPeriods,
        options.kernel(),
        options.library());
  }

  @Override
  public WorkProfile profile(ColumnStats stats) {
    return new WorkProfile(
        1, (double) BYTES_PER_VALUE * stats.length(), 2e-9 + stats.length() * 2e-11, 0);
  }

  @Override
  public Ranking ranking() {
    return Ranking.of(false);
  }

  @Override
  public MetricFamily<Vector> withMinPeriods(int positions) {
    return new TupleFamily(metric, pairwise, positions);
  }

  @Override
  public @Nullable MetricFamily<Vector> withGaps(Missing policy) {
    return policy == Missing.PAIRWISE
        ? new TupleFamily(metric, true, 1)
        : policy == Missing.MEAN && metric.domain().hasMean() ? this : null;
  }

  @Override
  public @Nullable MetricFamily<Vector> withTarget(double @Nullable [] classes, int size) {
    TupleMetric whole = metric.withTarget(classes, size);
    return whole == null ? null : new TupleFamily(whole, pairwise, minPeriods);
  }
}
