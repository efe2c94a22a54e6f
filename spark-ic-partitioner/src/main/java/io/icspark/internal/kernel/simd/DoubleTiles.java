package io.icspark.internal.kernel.simd;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Sum;
import java.util.function.IntFunction;
import jdk.incubator.vector.DoubleVector;
import jdk.incubator.vector.VectorSpecies;

/**
 * Float64 sums on a tile of four rows × two vectors, laid out as in {@link FloatTiles}.
 *
 * <p>The exact sums use no FMA: it rounds once where the reference rounds twice.
 */
final class DoubleTiles implements Kernel.DoublePanel {
  static final VectorSpecies<Double> LANES = FloatTiles.LANES.withLanes(double.class);

  /**
   * JDK 17 keeps a vector in a register only if it knows the exact class of each vector that a
   * method is called on. For an accumulator it guesses from the code that ran before, and without a
   * guess the loop allocates and is many times slower. So an accumulator is only an argument inside
   * a loop, and is cast to this class after it.
   */
  static final Class<? extends DoubleVector> VECTOR_CLASS = DoubleVector.zero(LANES).getClass();

  private static final int WIDTH = 2 * LANES.length();

  /** Each group is WIDTH columns, with value k of column j at {@code k * WIDTH + j}. */
  private final double[][] groups;

  DoubleTiles(IntFunction<double[]> columns, int count, int length) {
    groups = new double[(count + WIDTH - 1) / WIDTH][length * WIDTH];
    for (int j = 0; j < count; j++) {
      double[] column = columns.apply(j);
      double[] group = groups[j / WIDTH];
      for (int k = 0; k < length; k++) {
        group[k * WIDTH + j % WIDTH] = column[k];
      }
    }
  }

  @Override
  public void sums(Sum sum, double[][] strip, int from, int to, double[][] out) {
    for (int g = from / WIDTH; g * WIDTH < to; g++) {
      for (int first = 0; first < Kernel.STRIP; first += 4) {
        switch (sum) {
          case PRODUCTS -> products(strip, first, groups[g], out, g * WIDTH);
          case SQUARED_DIFFERENCES -> squares(strip, first, groups[g], out, g * WIDTH);
          default -> absolutes(strip, first, groups[g], out, g * WIDTH);
        }
      }
    }
  }

  @Override
  public void fusedProducts(double[][] strip, int from, int to, double[][] out) {
    for (int g = from / WIDTH; g * WIDTH < to; g++) {
      if (FloatTiles.HAS_32_REGISTERS) {
        fusedEightRows(strip, groups[g], out, g * WIDTH);
      } else {
        fused(strip, 0, groups[g], out, g * WIDTH);
        fused(strip, 4, groups[g], out, g * WIDTH);
      }
    }
  }

  private static void products(double[][] strip, int first, double[] group, double[][] out, int j) {
    double[] x0 = strip[first], x1 = strip[first + 1], x2 = strip[first + 2], x3 = strip[first + 3];
    DoubleVector zero = DoubleVector.zero(LANES);
    DoubleVector p0 = zero, p1 = zero, p2 = zero, p3 = zero;
    DoubleVector q0 = zero, q1 = zero, q2 = zero, q3 = zero;
    for (int k = 0; k < x0.length; k++) {
      DoubleVector left = DoubleVector.fromArray(LANES, group, k * WIDTH);
      DoubleVector right = DoubleVector.fromArray(LANES, group, k * WIDTH + WIDTH / 2);
      DoubleVector a = DoubleVector.broadcast(LANES, x0[k]);
      p0 = a.mul(left).add(p0);
      q0 = a.mul(right).add(q0);
      a = DoubleVector.broadcast(LANES, x1[k]);
      p1 = a.mul(left).add(p1);
      q1 = a.mul(right).add(q1);
      a = DoubleVector.broadcast(LANES, x2[k]);
      p2 = a.mul(left).add(p2);
      q2 = a.mul(right).add(q2);
      a = DoubleVector.broadcast(LANES, x3[k]);
      p3 = a.mul(left).add(p3);
      q3 = a.mul(right).add(q3);
    }
    VECTOR_CLASS.cast(p0).intoArray(out[first], j);
    VECTOR_CLASS.cast(q0).intoArray(out[first], j + WIDTH / 2);
    VECTOR_CLASS.cast(p1).intoArray(out[first + 1], j);
    VECTOR_CLASS.cast(q1).intoArray(out[first + 1], j + WIDTH / 2);
    VECTOR_CLASS.cast(p2).intoArray(out[first + 2], j);
    VECTOR_CLASS.cast(q2).intoArray(out[first + 2], j + WIDTH / 2);
    VECTOR_CLASS.cast(p3).intoArray(out[first + 3], j);
    VECTOR_CLASS.cast(q3).intoArray(out[first + 3], j + WIDTH / 2);
  }

  private static void fused(double[][] strip, int first, double[] group, double[][] out, int j) {
    double[] x0 = strip[first], x1 = strip[first + 1], x2 = strip[first + 2], x3 = strip[first + 3];
    DoubleVector zero = DoubleVector.zero(LANES);
    DoubleVector p0 = zero, p1 = zero, p2 = zero, p3 = zero;
    DoubleVector q0 = zero, q1 = zero, q2 = zero, q3 = zero;
    for (int k = 0; k < x0.length; k++) {
      DoubleVector left = DoubleVector.fromArray(LANES, group, k * WIDTH);
      DoubleVector right = DoubleVector.fromArray(LANES, group, k * WIDTH + WIDTH / 2);
      DoubleVector a = DoubleVector.broadcast(LANES, x0[k]);
      p0 = a.fma(left, p0);
      q0 = a.fma(right, q0);
      a = DoubleVector.broadcast(LANES, x1[k]);
      p1 = a.fma(left, p1);
      q1 = a.fma(right, q1);
      a = DoubleVector.broadcast(LANES, x2[k]);
      p2 = a.fma(left, p2);
      q2 = a.fma(right, q2);
      a = DoubleVector.broadcast(LANES, x3[k]);
      p3 = a.fma(left, p3);
      q3 = a.fma(right, q3);
    }
    VECTOR_CLASS.cast(p0).intoArray(out[first], j);
    VECTOR_CLASS.cast(q0).intoArray(out[first], j + WIDTH / 2);
    VECTOR_CLASS.cast(p1).intoArray(out[first + 1], j);
    VECTOR_CLASS.cast(q1).intoArray(out[first + 1], j + WIDTH / 2);
    VECTOR_CLASS.cast(p2).intoArray(out[first + 2], j);
    VECTOR_CLASS.cast(q2).intoArray(out[first + 2], j + WIDTH / 2);
    VECTOR_CLASS.cast(p3).intoArray(out[first + 3], j);
    VECTOR_CLASS.cast(q3).intoArray(out[first + 3], j + WIDTH / 2);
  }

  private static void fusedEightRows(double[][] strip, double[] group, double[][] out, int j) {
    double[] x0 = strip[0], x1 = strip[1], x2 = strip[2], x3 = strip[3];
    double[] x4 = strip[4], x5 = strip[5], x6 = strip[6], x7 = strip[7];
    DoubleVector zero = DoubleVector.zero(LANES);
    DoubleVector p0 = zero, p1 = zero, p2 = zero, p3 = zero;
    DoubleVector p4 = zero, p5 = zero, p6 = zero, p7 = zero;
    DoubleVector q0 = zero, q1 = zero, q2 = zero, q3 = zero;
    DoubleVector q4 = zero, q5 = zero, q6 = zero, q7 = zero;
    for (int k = 0; k < x0.length; k++) {
      DoubleVector left = DoubleVector.fromArray(LANES, group, k * WIDTH);
      DoubleVector right = DoubleVector.fromArray(LANES, group, k * WIDTH + WIDTH / 2);
      DoubleVector a = DoubleVector.broadcast(LANES, x0[k]);
      p0 = a.fma(left, p0);
      q0 = a.fma(right, q0);
      a = DoubleVector.broadcast(LANES, x1[k]);
      p1 = a.fma(left, p1);
      q1 = a.fma(right, q1);
      a = DoubleVector.broadcast(LANES, x2[k]);
      p2 = a.fma(left, p2);
      q2 = a.fma(right, q2);
      a = DoubleVector.broadcast(LANES, x3[k]);
      p3 = a.fma(left, p3);
      q3 = a.fma(right, q3);
      a = DoubleVector.broadcast(LANES, x4[k]);
      p4 = a.fma(left, p4);
      q4 = a.fma(right, q4);
      a = DoubleVector.broadcast(LANES, x5[k]);
      p5 = a.fma(left, p5);
      q5 = a.fma(right, q5);
      a = DoubleVector.broadcast(LANES, x6[k]);
      p6 = a.fma(left, p6);
      q6 = a.fma(right, q6);
      a = DoubleVector.broadcast(LANES, x7[k]);
      p7 = a.fma(left, p7);
      q7 = a.fma(right, q7);
    }
    VECTOR_CLASS.cast(p0).intoArray(out[0], j);
    VECTOR_CLASS.cast(q0).intoArray(out[0], j + WIDTH / 2);
    VECTOR_CLASS.cast(p1).intoArray(out[1], j);
    VECTOR_CLASS.cast(q1).intoArray(out[1], j + WIDTH / 2);
    VECTOR_CLASS.cast(p2).intoArray(out[2], j);
    VECTOR_CLASS.cast(q2).intoArray(out[2], j + WIDTH / 2);
    VECTOR_CLASS.cast(p3).intoArray(out[3], j);
    VECTOR_CLASS.cast(q3).intoArray(out[3], j + WIDTH / 2);
    VECTOR_CLASS.cast(p4).intoArray(out[4], j);
    VECTOR_CLASS.cast(q4).intoArray(out[4], j + WIDTH / 2);
    VECTOR_CLASS.cast(p5).intoArray(out[5], j);
    VECTOR_CLASS.cast(q5).intoArray(out[5], j + WIDTH / 2);
    VECTOR_CLASS.cast(p6).intoArray(out[6], j);
    VECTOR_CLASS.cast(q6).intoArray(out[6], j + WIDTH / 2);
    VECTOR_CLASS.cast(p7).intoArray(out[7], j);
    VECTOR_CLASS.cast(q7).intoArray(out[7], j + WIDTH / 2);
  }

  private static void squares(double[][] strip, int first, double[] group, double[][] out, int j) {
    double[] x0 = strip[first], x1 = strip[first + 1], x2 = strip[first + 2], x3 = strip[first + 3];
    DoubleVector zero = DoubleVector.zero(LANES);
    DoubleVector p0 = zero, p1 = zero, p2 = zero, p3 = zero;
    DoubleVector q0 = zero, q1 = zero, q2 = zero, q3 = zero;
    for (int k = 0; k < x0.length; k++) {
      DoubleVector left = DoubleVector.fromArray(LANES, group, k * WIDTH);
      DoubleVector right = DoubleVector.fromArray(LANES, group, k * WIDTH + WIDTH / 2);
      DoubleVector a = DoubleVector.broadcast(LANES, x0[k]);
      DoubleVector u = a.sub(left);
      DoubleVector v = a.sub(right);
      p0 = u.mul(u).add(p0);
      q0 = v.mul(v).add(q0);
      a = DoubleVector.broadcast(LANES, x1[k]);
      u = a.sub(left);
      v = a.sub(right);
      p1 = u.mul(u).add(p1);
      q1 = v.mul(v).add(q1);
      a = DoubleVector.broadcast(LANES, x2[k]);
      u = a.sub(left);
      v = a.sub(right);
      p2 = u.mul(u).add(p2);
      q2 = v.mul(v).add(q2);
      a = DoubleVector.broadcast(LANES, x3[k]);
      u = a.sub(left);
      v = a.sub(right);
      p3 = u.mul(u).add(p3);
      q3 = v.mul(v).add(q3);
    }
    VECTOR_CLASS.cast(p0).intoArray(out[first], j);
    VECTOR_CLASS.cast(q0).intoArray(out[first], j + WIDTH / 2);
    VECTOR_CLASS.cast(p1).intoArray(out[first + 1], j);
    VECTOR_CLASS.cast(q1).intoArray(out[first + 1], j + WIDTH / 2);
    VECTOR_CLASS.cast(p2).intoArray(out[first + 2], j);
    VECTOR_CLASS.cast(q2).intoArray(out[first + 2], j + WIDTH / 2);
    VECTOR_CLASS.cast(p3).intoArray(out[first + 3], j);
    VECTOR_CLASS.cast(q3).intoArray(out[first + 3], j + WIDTH / 2);
  }

  private static void absolutes(
      double[][] strip, int first, double[] group, double[][] out, int j) {
    double[] x0 = strip[first], x1 = strip[first + 1], x2 = strip[first + 2], x3 = strip[first + 3];
    DoubleVector zero = DoubleVector.zero(LANES);
    DoubleVector p0 = zero, p1 = zero, p2 = zero, p3 = zero;
    DoubleVector q0 = zero, q1 = zero, q2 = zero, q3 = zero;
    for (int k = 0; k < x0.length; k++) {
      DoubleVector left = DoubleVector.fromArray(LANES, group, k * WIDTH);
      DoubleVector right = DoubleVector.fromArray(LANES, group, k * WIDTH + WIDTH / 2);
      DoubleVector a = DoubleVector.broadcast(LANES, x0[k]);
      p0 = a.sub(left).abs().add(p0);
      q0 = a.sub(right).abs().add(q0);
      a = DoubleVector.broadcast(LANES, x1[k]);
      p1 = a.sub(left).abs().add(p1);
      q1 = a.sub(right).abs().add(q1);
      a = DoubleVector.broadcast(LANES, x2[k]);
      p2 = a.sub(left).abs().add(p2);
      q2 = a.sub(right).abs().add(q2);
      a = DoubleVector.broadcast(LANES, x3[k]);
      p3 = a.sub(left).abs().add(p3);
      q3 = a.sub(right).abs().add(q3);
    }
    VECTOR_CLASS.cast(p0).intoArray(out[first], j);
    VECTOR_CLASS.cast(q0).intoArray(out[first], j + WIDTH / 2);
    VECTOR_CLASS.cast(p1).intoArray(out[first + 1], j);
    VECTOR_CLASS.cast(q1).intoArray(out[first + 1], j + WIDTH / 2);
    VECTOR_CLASS.cast(p2).intoArray(out[first + 2], j);
    VECTOR_CLASS.cast(q2).intoArray(out[first + 2], j + WIDTH / 2);
    VECTOR_CLASS.cast(p3).intoArray(out[first + 3], j);
    VECTOR_CLASS.cast(q3).intoArray(out[first + 3], j + WIDTH / 2);
  }
}
