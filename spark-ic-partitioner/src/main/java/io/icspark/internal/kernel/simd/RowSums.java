package io.icspark.internal.kernel.simd;

import static io.icspark.internal.kernel.simd.VectorKernel.DOUBLES;
import static io.icspark.internal.kernel.simd.VectorKernel.widened;

import io.icspark.internal.kernel.Sum;
import io.icspark.internal.kernel.Vector;
import jdk.incubator.vector.DoubleVector;

/**
 * The reference's sums of one dense row with four others. Only the additions must keep their order,
 * so the terms of each short run of dimensions are taken in SIMD first.
 */
final class RowSums {
  private static final int RUN = Sum.SCRATCH / 4;

  private RowSums() {}

  static void of(Sum sum, Vector x, Vector a, Vector b, Vector c, Vector d, double[] out) {
    double p = 0, q = 0, r = 0, s = 0;
    int end = DOUBLES.loopBound(x.length());
    for (int from = 0; from < end; from += RUN) {
      int count = Math.min(RUN, end - from);
      for (int k = 0; k < count; k += DOUBLES.length()) {
        writeTerms(sum, x, a, from + k, out, k);
        writeTerms(sum, x, b, from + k, out, RUN + k);
        writeTerms(sum, x, c, from + k, out, 2 * RUN + k);
        writeTerms(sum, x, d, from + k, out, 3 * RUN + k);
      }
      for (int k = 0; k < count; k++) {
        p += out[k];
        q += out[RUN + k];
        r += out[2 * RUN + k];
        s += out[3 * RUN + k];
      }
    }
    out[0] = sum.addTerms(p, x, a, end);
    out[1] = sum.addTerms(q, x, b, end);
    out[2] = sum.addTerms(r, x, c, end);
    out[3] = sum.addTerms(s, x, d, end);
  }

  private static DoubleVector load(Vector row, int k) {
    float[] floats = row.floats();
    return floats == null ? DoubleVector.fromArray(DOUBLES, row.values(), k) : widened(floats, k);
  }

  private static void writeTerms(Sum sum, Vector x, Vector y, int k, double[] out, int at) {
    DoubleVector u = load(x, k);
    DoubleVector v = load(y, k);
    if (sum == Sum.PRODUCTS) {
      u.mul(v).intoArray(out, at);
    } else if (sum == Sum.SQUARED_DIFFERENCES) {
      u.sub(v).mul(u.sub(v)).intoArray(out, at);
    } else {
      u.sub(v).abs().intoArray(out, at);
    }
  }
}
