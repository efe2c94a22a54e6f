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

/** The distance √Σ(x − y)². */
public final class Euclidean extends VectorMetric implements Pairwise {
  public Euclidean() {
    super(Sum.SQUARED_DIFFERENCES, Proxy.DISTANCE);
  }

  @Override
  public double merit(double sum, Vector x, Vector y) {
    return -(isOutOfRange(sum, x, y) ? rescaledDistance(sum, x, y) : Math.sqrt(sum));
  }

  @Override
  public boolean lowerIsBetter() {
    return true;
  }

  @Override
  public TileFormula formula(int length) {
    return TileFormula.of(Terms.SQUARES, Finish.ROOT);
  }

  /** Scales the shared positions' squares up to the whole length, as nan_euclidean does. */
  @Override
  public PanelScorer onSharedPositions(double[][] rows, @Nullable NativeLibrary library) {
    return (row, column) -> meritOfShared(rows[row], rows[column]);
  }

  private double meritOfShared(double[] x, double[] y) {
    double sum = 0;
    int shared = 0;
    for (int k = 0; k < x.length; k++) {
      double square = (x[k] - y[k]) * (x[k] - y[k]);
      if (!Double.isNaN(square)) {
        sum += square;
        shared++;
      }
    }
    double weight = (double) x.length / shared;
    if (shared == 0 || (sum > 0x1p-900 && sum < 0x1p900)) {
      return -Math.sqrt(sum * weight);
    }
    Vector a = prepare(Vector.dense(PairwiseMoments.shared(x, y)));
    Vector b = prepare(Vector.dense(PairwiseMoments.shared(y, x)));
    return merit(sum, a, b) * Math.sqrt(weight);
  }

  /** Whether a sum of squares may have overflowed or underflowed. */
  private static boolean isOutOfRange(double squares, Vector x, Vector y) {
    return (x.extreme() || y.extreme()) && !(squares > 0x1p-900 && squares <= Double.MAX_VALUE);
  }

  private static double rescaledDistance(double squares, Vector x, Vector y) {
    if (squares > 1) {
      return Math.scalb(Math.sqrt(Sum.SQUARED_DIFFERENCES.of(x.scaled(-600), y.scaled(-600))), 600);
    }
    // The differences are tiny but the values need not be, so it is the differences that scale.
    double[] a = x.toDense().values();
    double[] b = y.toDense().values();
    double sum = 0;
    for (int k = 0; k < a.length; k++) {
      double difference = (a[k] - b[k]) * 0x1p600;
      sum += difference * difference;
    }
    return Math.sqrt(sum) * 0x1p-600;
  }
}
