package io.icspark.internal.metric;

import io.icspark.internal.kernel.VectorMetric;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Placement;
import java.util.List;

/** A metric on a column of vectors. */
public record VectorScoring(VectorMetric metric, List<VectorColumn> columns, Missing missing)
    implements Scoring {
  public static VectorScoring of(VectorMetric metric, Input input, List<String> names) {
    return new VectorScoring(metric, VectorColumn.of(input, names), Missing.FAIL);
  }

  @Override
  public List<List<Integer>> columns(Input input) {
    return VectorColumn.ordinals(columns);
  }

  @Override
  public Scorer prepare(Placement placement) {
    VectorReader reader = new VectorReader(columns, placement.columns(), missing);
    VectorColumnStats stats = placement.inspections().once(reader);
    SearchSettings settings = SearchSettings.of(placement, stats.valuesPerRow());
    return new VectorScorer(
        metric,
        reader,
        stats.length(),
        stats.isSparse(),
        stats.valuesPerRow(),
        stats.kernel(),
        settings);
  }

  @Override
  public Scoring withMissing(Missing policy) {
    return new VectorScoring(metric, columns, policy);
  }
}
