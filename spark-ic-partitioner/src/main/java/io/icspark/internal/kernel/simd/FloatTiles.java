package io.icspark.internal.kernel.simd;

import static io.icspark.internal.kernel.Kernel.STRIP;

import io.icspark.internal.kernel.Kernel;
import java.util.function.IntFunction;
import jdk.incubator.vector.FloatVector;
import jdk.incubator.vector.VectorSpecies;

/**
 * Float32 products, with a tile of sums held in registers.
 *
 * <p>Four rows × two vectors is from experiment: a larger tile is slower, even with 32 registers.
 * The loop is written out because a vector that crosses a call is boxed. Storing through {@code
 * zero.add} keeps JDK 17 from boxing the accumulators.
 */
final class FloatTiles implements Kernel.FloatPanel {
  static final VectorSpecies<Float> LANES =
      FloatVector.SPECIES_PREFERRED.length() > 16
          ? FloatVector.SPECIES_512
          : FloatVector.SPECIES_PREFERRED;
  private static final int STEP = LANES.length();
  private static final int WIDTH = 2 * STEP;

  /** Each group is WIDTH columns, with value k of column j at {@code k * WIDTH + j}. */
  private final float[][] groups;

  FloatTiles(IntFunction<float[]> columns, int count, int length) {
    groups = new float[(count + WIDTH - 1) / WIDTH][length * WIDTH];
    for (int j = 0; j < count; j++) {
      float[] column = columns.apply(j);
      float[] group = groups[j / WIDTH];
      for (int k = 0; k < length; k++) {
        group[k * WIDTH + j % WIDTH] = column[k];
      }
    }
  }

  @Override
  public void products(float[] strip, int from, int to, float[][] out) {
    for (int g = from / WIDTH; g * WIDTH < to; g++) {
      fourRows(strip, 0, groups[g], out, g * WIDTH);
      fourRows(strip, 4, groups[g], out, g * WIDTH);
    }
  }

  private static void fourRows(float[] strip, int first, float[] group, float[][] out, int j) {
    FloatVector zero = FloatVector.zero(LANES);
    FloatVector p0 = zero, p1 = zero, p2 = zero, p3 = zero;
    FloatVector q0 = zero, q1 = zero, q2 = zero, q3 = zero;
    for (int k = 0, length = group.length / WIDTH; k < length; k++) {
      FloatVector left = FloatVector.fromArray(LANES, group, k * WIDTH);
      FloatVector right = FloatVector.fromArray(LANES, group, k * WIDTH + STEP);
      FloatVector a = FloatVector.broadcast(LANES, strip[k * STRIP + first]);
      p0 = a.fma(left, p0);
      q0 = a.fma(right, q0);
      a = FloatVector.broadcast(LANES, strip[k * STRIP + first + 1]);
      p1 = a.fma(left, p1);
      q1 = a.fma(right, q1);
      a = FloatVector.broadcast(LANES, strip[k * STRIP + first + 2]);
      p2 = a.fma(left, p2);
      q2 = a.fma(right, q2);
      a = FloatVector.broadcast(LANES, strip[k * STRIP + first + 3]);
      p3 = a.fma(left, p3);
      q3 = a.fma(right, q3);
    }
    zero.add(p0).intoArray(out[first], j);
    zero.add(q0).intoArray(out[first], j + STEP);
    zero.add(p1).intoArray(out[first + 1], j);
    zero.add(q1).intoArray(out[first + 1], j + STEP);
    zero.add(p2).intoArray(out[first + 2], j);
    zero.add(q2).intoArray(out[first + 2], j + STEP);
    zero.add(p3).intoArray(out[first + 3], j);
    zero.add(q3).intoArray(out[first + 3], j + STEP);
  }
}
