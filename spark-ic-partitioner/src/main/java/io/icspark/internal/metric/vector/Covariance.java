package io.icspark.internal.metric.vector;

import io.icspark.internal.kernel.NativeLibrary;
import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.TileFormula;
import io.icspark.internal.kernel.TileFormula.Finish;
import io.icspark.internal.kernel.TileFormula.Terms;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.PanelScorer;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.metric.pairwise.Pairwise;
import io.icspark.internal.metric.pairwise.PairwiseMoments;
import org.jspecify.annotations.Nullable;

/** The product of the rows less their means, over length − 1. */
public final class Covariance extends VectorMetric implements Pairwise {
  public Covariance() {
    super(Sum.PRODUCTS);
  }

  @Override
  public Vector prepare(Vector row) {
    return row.rescale().centre();
  }

  @Override
  public double merit(double sum, Vector x, Vector y) {
    return x.unscale(sum / productPerMerit(x.length()), y);
  }

  @Override
  public Proxy proxy() {
    return Proxy.PRODUCT;
  }

  @Override
  public double productPerMerit(int length) {
    return length < 2 ? Double.NaN : length - 1;
  }

  @Override
  public PanelScorer onSharedPositions(double[][] rows, @Nullable NativeLibrary library) {
    return PairwiseMoments.covariance(rows, library);
  }

  @Override
  public @Nullable TileFormula formula(int length) {
    return length < 2
        ? null
        : new TileFormula(Terms.PRODUCTS, Finish.LINEAR, 1 / productPerMerit(length), 0, 1);
  }
}
