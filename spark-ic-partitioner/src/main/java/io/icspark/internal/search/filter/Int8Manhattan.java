package io.icspark.internal.search.filter;

import static io.icspark.internal.kernel.Int8Kernel.ADDEND;
import static io.icspark.internal.kernel.Int8Kernel.SCALE;
import static io.icspark.internal.kernel.Int8Kernel.TERMS;

import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.search.VectorPairs;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Bounds on Manhattan distances from unsigned bytes, by Σ|p − q| = Σp + Σq − 2Σmin(p, q).
 *
 * <p>Each dimension is measured from its least value, and all in one step, which is also the unit
 * of the bounds. Rounding to whole steps moves a distance by at most the sum of what it took from
 * both rows. Float32 errs by less than {@link #ROUNDING} × (Σp + Σq), which covers float64 too.
 */
final class Int8Manhattan extends Int8Filter {
  private static final double ROUNDING = 0x1p-19;
  private static final int LEVELS = 255;

  private final double sign;
  private final double[] least;
  private final double step;
  private final float[] rowErrors;
  private final float[] columnErrors;

  Int8Manhattan(Int8Kernel kernel, VectorPairs pairs, double sign) {
    super(kernel, pairs.length, pairs.rows.length, pairs.columns.length, true);
    this.sign = sign;
    least = pairs.rows[0].values().clone();
    double[] most = least.clone();
    for (Vector[] side : List.of(pairs.rows, pairs.columns)) {
      for (Vector vector : side) {
        double[] values = vector.values();
        for (int k = 0; k < values.length; k++) {
          least[k] = Math.min(least[k], values[k]);
          most[k] = Math.max(most[k], values[k]);
        }
      }
    }
    double range =
        IntStream.range(0, least.length).mapToDouble(k -> most[k] - least[k]).max().orElse(0);
    step = range == 0 ? 1 : range / LEVELS;
    rowErrors = encode(pairs, pairs.rows);
    columnErrors = pairs.columns == pairs.rows ? rowErrors : encode(pairs, pairs.columns);
  }

  @Override
  public float bar(double signedMerit) {
    return below(signedMerit / step);
  }

  @Override
  public float barOfPair(int row, int column, float bound) {
    return below(bound - 2.0 * rowErrors[row] - 2.0 * columnErrors[column]);
  }

  @Override
  public double merit(float bar) {
    return Math.nextDown(bar) * step;
  }

  /** Stores the side's codes, as rows, as columns or as both, and returns their errors. */
  private float[] encode(VectorPairs pairs, Vector[] side) {
    float[] errors = new float[side.length];
    double[] wholes = new double[4 * depth];
    int[] words = new int[depth + TERMS];
    double inverse = 1 / step;
    for (int index = 0; index < side.length; index++) {
      double[] values = side[index].values();
      double sum = 0;
      double loss = 0;
      for (int k = 0; k < values.length; k++) {
        double steps = (values[k] - least[k]) * inverse;
        wholes[k] = Math.rint(steps);
        sum += wholes[k];
        loss += Math.abs(steps - wholes[k]);
      }
      errors[index] = (float) (loss + ROUNDING * (sum + loss));
      pack(wholes, words);
      setTerm(words, ADDEND, errors[index] - sign * sum);
      if (side == pairs.rows) {
        setTerm(words, SCALE, 2 * sign);
        setRow(index, words);
      }
      if (side == pairs.columns) {
        setTerm(words, SCALE, 1);
        setColumn(index, words);
      }
    }
    return errors;
  }
}
