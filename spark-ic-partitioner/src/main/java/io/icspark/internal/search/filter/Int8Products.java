package io.icspark.internal.search.filter;

import static io.icspark.internal.kernel.Int8Kernel.ADDEND;
import static io.icspark.internal.kernel.Int8Kernel.INITIAL;
import static io.icspark.internal.kernel.Int8Kernel.SCALE;
import static io.icspark.internal.kernel.Int8Kernel.TERMS;
import static io.icspark.internal.kernel.Int8Kernel.WEIGHT;

import io.icspark.internal.kernel.Int8Kernel;
import io.icspark.internal.search.NormalizedVectors;
import java.util.Arrays;

/**
 * Bounds on an {@link NormalizedVectors}'s proxies from products of bytes, which are exact.
 *
 * <p>A point u becomes û, its codes times a step, with e = |u − û|. Then |u·v − û·v̂| is at most
 * e(u)·n(v) + n(u)·e(v), where n = |u| + e. By Cauchy–Schwarz that is at most w(u)·w(v), with w² =
 * λn² + e²/λ for any positive λ. It is tightest where λ = e/n, so λ is that of a typical row.
 *
 * <p>The kernel's five float32 operations, and the rounding of their terms, err by less than {@link
 * #ROUNDING} × n(u)·n(v), and for a distance by that times n(u)² + n(v)² as well. This leaves room
 * for every float64 rounding.
 */
final class Int8Products extends Int8Filter {
  private static final double ROUNDING = 0x1p-19;
  private static final int SAMPLE = 16;

  /** Two smaller steps could underflow in their product, so such a point gets codes of zero. */
  private static final double MIN_STEP = 0x1p-60;

  private final NormalizedVectors embedding;
  private final double sign;
  private final double lambda;

  /** For each point, its weight w and the allowance for rounding in its addend. */
  private final float[] rowErrors;

  private final float[] columnErrors;
  private final double[] point;
  private final double[] wholes;
  private final double[] ones;

  Int8Products(Int8Kernel kernel, NormalizedVectors embedding, double sign) {
    super(kernel, embedding.length, embedding.rows.size(), embedding.columns.size(), false);
    this.embedding = embedding;
    this.sign = sign;
    point = new double[embedding.length];
    wholes = new double[4 * depth];
    ones = new double[embedding.length];
    Arrays.fill(ones, 1);
    lambda = typicalLoss(embedding.rows);
    rowErrors = encode(embedding.rows);
    columnErrors = embedding.columns == embedding.rows ? rowErrors : encode(embedding.columns);
  }

  @Override
  public FloatFilter tighter() {
    return new Float32Filter(embedding, sign);
  }

  @Override
  public float bar(double signedMerit) {
    return below(embedding.proxyOf(signedMerit, sign));
  }

  @Override
  public float barOfPair(int row, int column, float bound) {
    double error =
        (double) rowErrors[2 * row] * columnErrors[2 * column]
            + rowErrors[2 * row + 1]
            + columnErrors[2 * column + 1];
    return below(bound - 2 * (error + embedding.slack));
  }

  @Override
  public double merit(float bar) {
    return embedding.meritOf(bar);
  }

  /** The median of e/|u| in a sample, kept within reason. */
  private double typicalLoss(NormalizedVectors.Side side) {
    double[] losses = new double[SAMPLE];
    for (int i = 0; i < SAMPLE; i++) {
      int index = (int) ((long) i * side.size() / SAMPLE);
      quantize(side, index);
      losses[i] = loss() / Math.sqrt(side.squares(index));
    }
    Arrays.sort(losses);
    return losses[SAMPLE / 2] > 1e-3 ? losses[SAMPLE / 2] : 1e-3;
  }

  /** Stores the side's codes, as rows, as columns or as both, and returns their errors. */
  private float[] encode(NormalizedVectors.Side side) {
    float[] errors = new float[2 * side.size()];
    int[] words = new int[depth + TERMS];
    for (int index = 0; index < side.size(); index++) {
      double step = quantize(side, index);
      double loss = loss();
      double norm = Math.sqrt(side.squares(index)) + loss;
      double weight = Math.sqrt((lambda + ROUNDING) * norm * norm + loss * loss / lambda);
      errors[2 * index] = (float) (weight * (1 + ROUNDING));
      errors[2 * index + 1] = embedding.isDistance() ? (float) (ROUNDING * norm * norm) : 0;
      double half = embedding.isDistance() ? side.squares(index) / 2 : 0;
      pack(wholes, words);
      setTerm(words, WEIGHT, errors[2 * index]);
      setTerm(words, ADDEND, errors[2 * index + 1] - sign * half);
      if (side == embedding.rows) {
        // Takes out of each sum what the columns' offset puts in.
        words[depth + INITIAL] =
            -kernel.offset() * (int) embedding.kernel.dot(wholes, 0, ones.length, ones, 0);
        setTerm(words, SCALE, sign * step);
        setRow(index, words);
      }
      if (side == embedding.columns) {
        addOffset(words);
        setTerm(words, SCALE, step);
        setColumn(index, words);
      }
    }
    return errors;
  }

  /** Leaves the codes in {@link #wholes} and u − û in {@link #point}, and returns the step. */
  private double quantize(NormalizedVectors.Side side, int index) {
    side.write(index, point);
    double step = (float) (embedding.kernel.largestSize(point, 0, point.length) / kernel.levels());
    double inverse = step < MIN_STEP ? 0 : 1 / step;
    for (int k = 0; k < point.length; k++) {
      wholes[k] = (point[k] * inverse + ROUNDER) - ROUNDER;
    }
    embedding.kernel.addScaled(wholes, 0, point.length, -step, point, 0);
    return step;
  }

  private double loss() {
    return Math.sqrt(embedding.kernel.dot(point, 0, point.length, point, 0));
  }

  private void addOffset(int[] words) {
    int offset = kernel.offset();
    for (int k = 0; offset > 0 && k < depth; k++) {
      // Flipping a byte's top bit adds 128. No byte then borrows, since offset ≥ levels.
      words[k] = (words[k] ^ 0x80808080) - (128 - offset) * 0x01010101;
    }
  }
}
