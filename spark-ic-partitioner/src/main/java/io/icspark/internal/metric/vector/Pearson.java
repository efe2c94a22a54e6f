package io.icspark.internal.metric.vector;

import io.icspark.internal.kernel.NativeLibrary;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.metric.pairwise.Pairwise;
import io.icspark.internal.metric.pairwise.PairwiseMoments;
import org.jspecify.annotations.Nullable;

/** The cosine of the rows less their means. */
public final class Pearson extends Cosine implements Pairwise {
  @Override
  public Vector prepare(Vector row) {
    return row.rescale().centre();
  }

  @Override
  public PanelScorer onSharedPositions(double[][] rows, @Nullable NativeLibrary library) {
    return new PairwiseMoments(this, rows, library);
  }
}
