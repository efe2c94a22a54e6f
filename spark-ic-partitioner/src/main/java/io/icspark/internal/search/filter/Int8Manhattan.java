package io.icspark.internal.search.filter;

import static io.icspark.internal.kernel.Int8Kernel.ADDEND;
import static io.icspark.internal.kernel.Int8Kernel.SCALE;
import static io.icspark.internal.kernel.Int8Kernel.TERMS;

import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Vector;
import java.util.function.IntFunction;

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

  private final float[] errors;

  public static Int8Manhattan of(Int8Kernel kernel, Vector[] vectors, Kernel simd, double sign) {
    double[] scratch = new double[vectors[0].length()];
    IntFunction<double[]> rows = row -> vectors[row].values(simd, scratch);
    UniformGrid grid = UniformGrid.over(vectors.length, rows, LEVELS);
    return new Int8Manhattan(kernel, vectors.length, rows, grid, sign);
  }

  private Int8Manhattan(
      Int8Kernel kernel, int size, IntFunction<double[]> rows, UniformGrid grid, double sign) {
    super(kernel, grid.least().length, size, /* tiled= */ true, /* minima= */ true, grid, sign);
    errors = new float[size];
    double[] wholes = new double[4 * depth];
    int[] words = new int[depth + TERMS];
    double inverse = 1 / grid.step();
    for (int row = 0; row < errors.length; row++) {
      double[] values = rows.apply(row);
      double sum = 0;
      double loss = 0;
      for (int k = 0; k < values.length; k++) {
        double steps = (values[k] - grid.least()[k]) * inverse;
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
  void bracket(int row, int column, double bound, double[] values) {
    values[0] = bound - 2.0 * errors[row] - 2.0 * errors[column];
    values[1] = bound;
  }
}
