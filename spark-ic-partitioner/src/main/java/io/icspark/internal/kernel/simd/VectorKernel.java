package io.icspark.internal.kernel.simd;

import static jdk.incubator.vector.VectorOperators.ADD;
import static jdk.incubator.vector.VectorOperators.EXP;
import static jdk.incubator.vector.VectorOperators.MAX;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import java.util.function.IntFunction;
import jdk.incubator.vector.DoubleVector;
import jdk.incubator.vector.FloatVector;
import jdk.incubator.vector.VectorMask;
import jdk.incubator.vector.VectorOperators;
import jdk.incubator.vector.VectorShape;
import jdk.incubator.vector.VectorSpecies;

/** The kernel on the Vector API. It is loaded by name, since the module may be absent. */
public final class VectorKernel extends Kernel {
  static final VectorSpecies<Double> DOUBLES = FloatTiles.LANES.withLanes(double.class);

  /**
   * JDK 17 keeps an accumulator in a register only if it knows its exact class, so each is cast to
   * this after its loop.
   */
  private static final Class<? extends DoubleVector> VECTOR_CLASS =
      DoubleVector.zero(DOUBLES).getClass();

  /** Elsewhere the JDK may emulate the vector exp, which is slower than a plain loop. */
  private static final boolean HAS_EXP = System.getProperty("os.arch", "").matches("amd64|x86_64");

  /** As many floats as a vector has doubles. */
  private static final VectorSpecies<Float> HALF =
      VectorSpecies.of(float.class, VectorShape.forBitSize(DOUBLES.vectorBitSize() / 2));

  public VectorKernel() {
    super("SIMD, " + FloatTiles.LANES.vectorBitSize() + " bits");
  }

  @Override
  public FloatPanel floatPanel(IntFunction<float[]> columns, int count, int length) {
    return new FloatTiles(columns, count, length);
  }

  @Override
  public int hits(
      float[] values,
      int from,
      int to,
      float rowThreshold,
      float[] columnThresholds,
      int offset,
      int[] hits) {
    return HitList.list(values, from, to, rowThreshold, columnThresholds, offset, hits);
  }

  @Override
  public void exp(double[] values, int from, int to, double factor) {
    if (!HAS_EXP) {
      PLAIN.exp(values, from, to, factor);
      return;
    }
    for (int j = from; j < to; j += DOUBLES.length()) {
      DoubleVector.fromArray(DOUBLES, values, j).mul(factor).lanewise(EXP).intoArray(values, j);
    }
  }

  @Override
  public double dot(double[] values, int from, int to, double[] others, int offset) {
    int step = DOUBLES.length();
    int end = to - (to - from) % (2 * step);
    // Two sums, so that an addition need not wait for the one before.
    DoubleVector even = DoubleVector.zero(DOUBLES);
    DoubleVector odd = even;
    for (int j = from; j < end; j += 2 * step) {
      even = load(values, j).fma(load(others, offset + j), even);
      odd = load(values, j + step).fma(load(others, offset + j + step), odd);
    }
    double whole = VECTOR_CLASS.cast(even).add(odd).reduceLanes(ADD);
    return whole + PLAIN.dot(values, end, to, others, offset);
  }

  @Override
  public double sum(double[] values, int from, int to) {
    int step = DOUBLES.length();
    int end = to - (to - from) % (4 * step);
    DoubleVector sums = DoubleVector.zero(DOUBLES);
    for (int j = from; j < end; j += 4 * step) {
      sums =
          load(values, j)
              .add(load(values, j + step))
              .add(load(values, j + 2 * step).add(load(values, j + 3 * step)))
              .add(sums);
    }
    return VECTOR_CLASS.cast(sums).reduceLanes(ADD) + PLAIN.sum(values, end, to);
  }

  @Override
  public float dot(float[] x, float[] y) {
    VectorSpecies<Float> lanes = FloatTiles.LANES;
    FloatVector zero = FloatVector.zero(lanes);
    // Four sums, so that an addition need not wait for the one before.
    FloatVector p = zero, q = zero, r = zero, s = zero;
    int step = lanes.length();
    int k = 0;
    for (; k + 4 * step <= x.length; k += 4 * step) {
      p = load(x, k).fma(load(y, k), p);
      q = load(x, k + step).fma(load(y, k + step), q);
      r = load(x, k + 2 * step).fma(load(y, k + 2 * step), r);
      s = load(x, k + 3 * step).fma(load(y, k + 3 * step), s);
    }
    FloatVector all = zero.add(p).add(q).add(r).add(s);
    for (; k + step <= x.length; k += step) {
      all = load(x, k).fma(load(y, k), all);
    }
    float sum = zero.add(all).reduceLanes(ADD);
    for (; k < x.length; k++) {
      sum += x[k] * y[k];
    }
    return sum;
  }

  private static DoubleVector load(double[] values, int index) {
    return DoubleVector.fromArray(DOUBLES, values, index);
  }

  private static FloatVector load(float[] values, int index) {
    return FloatVector.fromArray(FloatTiles.LANES, values, index);
  }

  static DoubleVector widened(float[] floats, int index) {
    return (DoubleVector)
        FloatVector.fromArray(HALF, floats, index).convertShape(VectorOperators.F2D, DOUBLES, 0);
  }

  @Override
  public void sums(Sum sum, Vector x, Vector[] four, double[] out) {
    RowSums.of(sum, x, four[0], four[1], four[2], four[3], out);
  }

  @Override
  public void widen(float[] floats, double[] out) {
    int k = 0;
    for (int end = HALF.loopBound(floats.length); k < end; k += HALF.length()) {
      widened(floats, k).intoArray(out, k);
    }
    for (; k < floats.length; k++) {
      out[k] = floats[k];
    }
  }

  @Override
  public void narrow(double[] values, int from, int count, float[] out) {
    int k = 0;
    for (int end = HALF.loopBound(count); k < end; k += HALF.length()) {
      ((FloatVector) load(values, from + k).convertShape(VectorOperators.D2F, HALF, 0))
          .intoArray(out, k);
    }
    for (; k < count; k++) {
      out[k] = (float) values[from + k];
    }
  }

  @Override
  public double[] summary(double[] values, int count) {
    int step = 2 * DOUBLES.length();
    if (count < step) {
      return PLAIN.summary(values, count);
    }
    // The last values may be compared twice, but are added once. Blending is several times as fast
    // as min and max, which must look for NaN.
    DoubleVector least = load(values, count - step).min(load(values, count - step / 2));
    DoubleVector greatest = load(values, count - step).max(load(values, count - step / 2));
    DoubleVector sums = DoubleVector.zero(DOUBLES);
    int end = count - count % step;
    for (int j = 0; j < end; j += step) {
      DoubleVector first = load(values, j);
      DoubleVector second = load(values, j + step / 2);
      VectorMask<Double> ascends = first.lt(second);
      DoubleVector low = second.blend(first, ascends);
      DoubleVector high = first.blend(second, ascends);
      least = low.blend(least, VECTOR_CLASS.cast(least).lt(low));
      greatest = high.blend(greatest, high.lt(greatest));
      sums = first.add(second).add(sums);
    }
    return new double[] {
      count,
      VECTOR_CLASS.cast(sums).reduceLanes(ADD) + PLAIN.sum(values, end, count),
      VECTOR_CLASS.cast(least).reduceLanes(VectorOperators.MIN),
      VECTOR_CLASS.cast(greatest).reduceLanes(MAX)
    };
  }

  @Override
  public void addScaled(
      double[] values, int from, int to, double factor, double[] sums, int offset) {
    int end = from + DOUBLES.loopBound(to - from);
    for (int j = from; j < end; j += DOUBLES.length()) {
      DoubleVector sum = DoubleVector.fromArray(DOUBLES, sums, offset + j);
      DoubleVector.fromArray(DOUBLES, values, j).mul(factor).add(sum).intoArray(sums, offset + j);
    }
    PLAIN.addScaled(values, end, to, factor, sums, offset);
  }
}
