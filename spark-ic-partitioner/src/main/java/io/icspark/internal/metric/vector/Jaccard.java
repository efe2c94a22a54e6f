package io.icspark.internal.metric.vector;

import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.TileFormula;
import io.icspark.internal.kernel.TileFormula.Finish;
import io.icspark.internal.kernel.TileFormula.Terms;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;

/** The dimensions in which both rows are non-zero, over those in which either is. */
public final class Jaccard extends VectorMetric {
  public Jaccard() {
    super(Sum.PRODUCTS);
  }

  @Override
  public Vector prepare(Vector row) {
    return row.binarize().rescale();
  }

  @Override
  public double merit(double shared, Vector x, Vector y) {
    return shared / (x.squares() + y.squares() - shared);
  }

  @Override
  public double bestMerit(Vector x, double sharedNorm, double partnerNorm) {
    return sharedNorm * sharedNorm / Math.max(1, x.squares());
  }

  @Override
  public TileFormula formula(int length) {
    return TileFormula.of(Terms.PRODUCTS, Finish.JACCARD);
  }
}
