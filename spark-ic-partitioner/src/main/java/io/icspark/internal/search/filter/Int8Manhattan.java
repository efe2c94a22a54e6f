package io.icspark.internal.search.filter;

import static io.icspark.internal.kernel.Int8Kernel.ADDEND;
import static io.icspark.internal.kernel.Int8Kernel.SCALE;
import static io.icspark.internal.kernel.Int8Kernel.TERMS;

import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Vector;
import java.util.stream.IntStream;

/**
 * Bounds on Manhattan distances from unsigned bytes, by Σ|p − q| = Σp + Σq − 2Σmin(p, q).
 *
 * <p>Each dimension is measured from its least value, and all in one step, which is also the unit
 * of the bounds. Rounding to whole steps moves a distance by at most the sum of what it took from
 * both rows. Float32 errs by less than {@link #ROUNDING} × (Σp + Σq), which covers float64 too.
 */
public final class Int8Manhattan extends Int8Filter {
  private static final double ROUNDING = 0x1p-19;
  private static final int LEVELS = 255;

  private final double step;
  private final float[] errors;

  public Int8Manhattan(Int8Kernel kernel, Vector[] vectors, Kernel simd, double sign) {
    super(kernel, vectors[0].length(), vectors.length, /* tiled= */ true, /* minima= */ true, sign);
    double[] scratch = new double[vectors[0].length()];
    double[] least = vectors[0].values(simd, scratch).clone();
    double[] most = least.clone();
    for (Vector vector : vectors) {
      double[] values = vector.values(simd, scratch);
      for (int k = 0; k < values.length; k++) {
        least[k] = Math.min(least[k], values[k]);
        most[k] = Math.max(most[k], values[k]);
      }
    }
    double range =
        IntStream.range(0, least.length).mapToDouble(k -> most[k] - least[k]).max().orElse(0);
    step = range == 0 ? 1 : range / LEVELS;
    errors = new float[vectors.length];
    double[] wholes = new double[4 * depth];
    int[] words = new int[depth + TERMS];
    double inverse = 1 / step;
    for (int row = 0; row < errors.length; row++) {
      double[] values = vectors[row].values(simd, scratch);
      double sum = 0;
      double loss = 0;
      for (int k = 0; k < values.length; k++) {
        double steps = (values[k] - least[k]) * inverse;
        wholes[k] = Math.rint(steps);
        sum += wholes[k];
        loss += Math.abs(steps - wholes[k]);
      }
      errors[row] = (float) (loss + ROUNDING * (sum + loss));
      pack(wholes, words);
      setTerm(words, ADDEND, errors[row] - sign * sum);
      setTerm(words, SCALE, 2 * sign);
      setRow(row, words);
      setTerm(words, SCALE, 1);
      setColumn(row, words);
    }
  }

  @Override
  double valueOf(double signedMerit) {
    return signedMerit / step;
  }

  @Override
  double meritOf(double value, int direction) {
    return Math.min(0, value * step);
  }

  @Override
  void bracket(int row, int column, double bound, double[] values) {
    values[0] = bound - 2.0 * errors[row] - 2.0 * errors[column];
    values[1] = bound;
  }
}
