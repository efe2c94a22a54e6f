package io.icspark.internal.metric;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Pruning;
import io.icspark.internal.kernel.Routes;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.kernel.VectorMetric;
import io.icspark.internal.placement.WorkProfile;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.Iterator;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/** Decodes a block's vectors for the kernels. */
public record VectorScorer(
    VectorMetric metric,
    VectorReader reader,
    int length,
    boolean sparse,
    double valuesPerRow,
    String kernel,
    SearchSettings settings)
    implements Scorer {
  /** A float64 copy, and the packed copies that the kernels make. */
  private static final int BYTES_PER_VALUE = 20;

  /** A sparse value has an index too, and an entry in an inverted list. */
  private static final int SPARSE_COPIES = 5;

  /** The profile of a dense column. The times are from experiment, on a fast core. */
  public static WorkProfile denseProfile(int length, boolean prefiltered) {
    return new WorkProfile(
        1, (double) BYTES_PER_VALUE * length, 1e-9 + length * (prefiltered ? 5e-11 : 2e-10), 0);
  }

  @Override
  public WorkProfile profile() {
    return sparse
        ? new WorkProfile(SPARSE_COPIES, 0, 5e-9 + valuesPerRow * 2e-10, 0)
        : denseProfile(length, metric.proxy() != VectorMetric.Proxy.NONE);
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

  private ScoredBlock open(Block block, Pruning pruning) {
    Vector[] vectors = new Vector[block.rows()];
    int[] kept = new int[block.rows()];
    int count = 0;
    for (int row = 0; row < block.rows(); row++) {
      Vector vector = reader.read(block.side(row), block.row(row));
      if (vector != null) {
        vectors[count] = metric.prepare(sparse ? vector.toSparse() : vector.toDense());
        kept[count++] = row;
      }
    }
    Routes routes = settings.routes(block, pruning);
    return new VectorBlock(routes, metric, block.keeping(Arrays.copyOf(kept, count)), vectors);
  }

  @Override
  public double scoreOfMerit(double merit) {
    return metric.scoreOfMerit(merit);
  }

  @Override
  public boolean skips(int side, UnsafeRow row) {
    return reader.missing() == Missing.SKIP && reader.read(side, row) == null;
  }
}
