package io.icspark.internal.metric.vector;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.TileFormula;
import io.icspark.internal.kernel.TileFormula.Finish;
import io.icspark.internal.kernel.TileFormula.Terms;

/** One less the cosine. It ranks by the cosine, and so has all its routes. */
public final class CosineDistance extends Cosine {
  @Override
  public boolean lowerIsBetter() {
    return true;
  }

  @Override
  public double scoreOfMerit(double merit) {
    return 1 - merit;
  }

  /** The margin covers the rounding of both subtractions. */
  @Override
  public double meritOfScore(double score, int direction) {
    return 1 - score + direction * 0x1p-50;
  }

  @Override
  public void toRoundedScores(double[] merits, int count, Kernel kernel) {
    for (int i = 0; i < count; i++) {
      merits[i] = 1 - merits[i];
    }
  }

  @Override
  public TileFormula formula(int length) {
    return new TileFormula(Terms.PRODUCTS, Finish.COSINE, -1, 1, 1);
  }
}
