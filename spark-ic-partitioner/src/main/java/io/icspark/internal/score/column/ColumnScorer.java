package io.icspark.internal.score.column;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.BlockScorer;
import io.icspark.internal.score.Missing;
import io.icspark.internal.score.RowPoints;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.search.prune.Regions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/** Reads a block's values, leaves out the skipped rows, and hands the rest to the metric. */
record ColumnScorer<V>(
    MetricFamily<V> metric, ColumnReader<V> reader, ColumnStats stats, SearchSettings settings)
    implements Scorer {
  @Override
  public WorkProfile profile() {
    return metric.profile(stats);
  }

  @Override
  public String kernel() {
    return stats.kernel();
  }

  @Override
  public Ranking ranking() {
    return metric.ranking();
  }

  @Override
  public boolean isBuiltIn() {
    return true;
  }

  @Override
  public boolean skips(int side, UnsafeRow row) {
    return reader.missing() == Missing.SKIP && reader.read(side, row) == null;
  }

  @Override
  public @Nullable RowPoints points() {
    VectorMetric euclidean = metric.euclidean();
    ColumnReader<V> values = reader;
    return euclidean == null || stats.length() > Regions.MAX_AXES
        ? null
        : new RowPoints(euclidean, (side, row) -> (Vector) values.read(side, row));
  }

  @Override
  public BlockScorer open(Block block) {
    List<V> values = new ArrayList<>(block.rows());
    int[] kept = new int[block.rows()];
    for (int row = 0; row < block.rows(); row++) {
      V value = reader.read(block.side(row), block.row(row));
      if (value != null) {
        kept[values.size()] = row;
        values.add(value);
      }
    }
    Block scored = block.keeping(Arrays.copyOf(kept, values.size()));
    return metric.open(scored, values, stats, settings.options(scored));
  }
}
