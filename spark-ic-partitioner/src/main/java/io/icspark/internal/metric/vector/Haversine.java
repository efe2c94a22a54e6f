package io.icspark.internal.metric.vector;

import io.icspark.internal.kernel.TileFormula;
import io.icspark.internal.kernel.TileFormula.Finish;
import io.icspark.internal.kernel.TileFormula.Terms;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.Domain;

/** Kilometres along a great circle. Places become points on the unit sphere, and rank by chord. */
public final class Haversine extends FunctionOfDistance {
  /** The Earth's mean radius. */
  private static final double RADIUS = 6371.0088;

  @Override
  public Domain domain() {
    return Domain.LATITUDE_AND_LONGITUDE;
  }

  @Override
  public Vector prepare(Vector row) {
    double[] degrees = row.toDense().values();
    double latitude = Math.toRadians(degrees[0]);
    // All the spellings of a pole, or of a place on the date line, must give one point.
    double east = Math.IEEEremainder(degrees[1], 360);
    double longitude = Math.toRadians(east == -180 ? 180 : east);
    double fromAxis = Math.abs(degrees[0]) == 90 ? 0 : StrictMath.cos(latitude);
    double[] point = {
      fromAxis * StrictMath.cos(longitude),
      fromAxis * StrictMath.sin(longitude),
      StrictMath.sin(latitude)
    };
    return super.prepare(Vector.dense(point));
  }

  @Override
  double ofDistance(double chord) {
    return 2 * RADIUS * StrictMath.asin(Math.min(1, chord / 2));
  }

  @Override
  public boolean lowerIsBetter() {
    return true;
  }

  @Override
  public TileFormula formula(int length) {
    return new TileFormula(Terms.SQUARES, Finish.ARC, 2 * RADIUS, 0, 1);
  }
}
