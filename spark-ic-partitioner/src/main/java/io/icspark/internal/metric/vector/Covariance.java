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

/** The product of the rows less their means, over length − 1 for a sample. */
public final class Covariance extends VectorMetric implements Pairwise {
  /** What is taken from the length. */
  private final int correction;

  public Covariance() {
    this(1);
  }

  private Covariance(int correction) {
    super(Sum.PRODUCTS, Proxy.PRODUCT);
    this.correction = correction;
  }

  /** Over the whole length. It is not for rows with gaps. */
  public static VectorMetric ofPopulation() {
    return new Covariance(0);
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
  public double productPerMerit(int length) {
    return length <= correction ? Double.NaN : length - correction;
  }

  @Override
  public PanelScorer onSharedPositions(double[][] rows, @Nullable NativeLibrary library) {
    return new PairwiseMoments(this, rows, library);
  }

  @Override
  public @Nullable TileFormula formula(int length) {
    return length <= correction
        ? null
        : new TileFormula(Terms.PRODUCTS, Finish.LINEAR, 1 / productPerMerit(length), 0, 1);
  }
}
