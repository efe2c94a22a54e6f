package io.icspark.internal.score.column;

import io.icspark.internal.exec.Block;
import io.icspark.internal.exec.TupleTest;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.score.MetricBlock;
import io.icspark.internal.score.Missing;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.score.Scorer;
import io.icspark.internal.score.SelectedBlock;
import io.icspark.internal.search.prune.Pruning;
import io.icspark.internal.util.Iterators;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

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
  public ScoredBlock open(Block block) {
    return open(block, new Pruning());
  }

  @Override
  public Iterator<ScoredBlock> openAll(Iterator<Block> blocks) {
    Pruning pruning = new Pruning();
    return Iterators.map(blocks, block -> open(block, pruning));
  }

  @Override
  public Ranking ranking() {
    return metric.ranking();
  }

  @Override
  public boolean skips(int side, UnsafeRow row) {
    return reader.missing() == Missing.SKIP && reader.read(side, row) == null;
  }

  private ScoredBlock open(Block block, Pruning pruning) {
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
    MetricBlock all = metric.open(scored, values, stats, settings.routes(block, pruning));
    TupleTest condition = scored.condition();
    return condition == null ? all : new SelectedBlock(all, null, condition);
  }
}
