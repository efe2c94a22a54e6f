package io.icspark.internal.metric.vector;

import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.Domain;

/** The root of the Jensen–Shannon divergence, in nats, of the rows scaled to a sum of one. */
public final class JensenShannon extends DirectDistance {
  @Override
  public Domain domain() {
    return Domain.NOT_NEGATIVE;
  }

  @Override
  public Vector prepare(Vector row) {
    double[] values = row.rescale().values();
    double sum = 0;
    for (double value : values) {
      sum += value;
    }
    for (int k = 0; k < values.length && sum > 0; k++) {
      values[k] /= sum;
    }
    return row;
  }

  @Override
  protected double distance(double[] x, double[] y) {
    double sum = 0;
    double xTotal = 0;
    double yTotal = 0;
    for (int k = 0; k < x.length; k++) {
      sum += x[k] == y[k] ? 0 : divergence(x[k], y[k]) + divergence(y[k], x[k]);
      xTotal += x[k];
      yTotal += y[k];
    }
    return xTotal == 0 || yTotal == 0 ? Double.NaN : Math.sqrt(Math.max(0, sum / 2));
  }

  /** p·log(p / mean). Where the two are close, log1p keeps the digits that a ratio would lose. */
  private static double divergence(double p, double q) {
    double excess = (p - q) / (p + q);
    return p == 0
        ? 0
        : p * (excess > -0.5 ? StrictMath.log1p(excess) : StrictMath.log(2 * p / (p + q)));
  }
}
