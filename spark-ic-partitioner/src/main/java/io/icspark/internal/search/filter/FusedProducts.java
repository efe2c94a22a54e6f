package io.icspark.internal.search.filter;

import static io.icspark.internal.kernel.Kernel.PADDING;
import static io.icspark.internal.kernel.Kernel.STRIP;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.search.Strip;
import io.icspark.internal.search.VectorPairs;

/**
 * Products of transformed dense rows by fused multiply-add. They are faster than the reference's
 * sums, and differ from them in the last digits.
 */
public abstract class FusedProducts {
  final VectorPairs pairs;
  private final Kernel.DoublePanel[] panels;
  private final double[][] strip;
  private final double[][] products;

  /** Takes the length of a transformed row. */
  FusedProducts(VectorPairs pairs, int length) {
    this.pairs = pairs;
    panels = new Kernel.DoublePanel[pairs.panels()];
    strip = new double[STRIP][length];
    products = new double[STRIP][pairs.width + PADDING];
  }

  /** The products of the rows at unit length. A row of zeros gives NaN. */
  public static FusedProducts cosines(VectorPairs pairs) {
    return new FusedProducts(pairs, pairs.length) {
      @Override
      void writeRow(int row, double[] out) {
        writeUnit(pairs.rows[row], out);
      }

      @Override
      void writeColumn(int column, double[] out) {
        writeUnit(pairs.columns[column], out);
      }
    };
  }

  private static void writeUnit(Vector vector, double[] out) {
    double[] values = vector.values();
    double factor = 1 / Math.sqrt(vector.squares());
    for (int k = 0; k < values.length; k++) {
      out[k] = values[k] * factor;
    }
  }

  abstract void writeRow(int row, double[] out);

  abstract void writeColumn(int column, double[] out);

  public final void compute(Strip at) {
    pairs.report(at);
    if (panels[at.panel()] == null) {
      panels[at.panel()] =
          pairs.kernel.doublePanel(
              j -> {
                writeColumn(at.offset() + j, strip[0]);
                return strip[0];
              },
              pairs.columnsIn(at),
              strip[0].length);
    }
    for (int row = at.firstRow(); row < at.endRow(); row++) {
      writeRow(row, strip[row % STRIP]);
    }
    panels[at.panel()].fusedProducts(strip, at.from(at.firstRow()), at.to(), products);
  }

  /** A row's results, in an array that the caller may overwrite. */
  public final double[] of(int row) {
    return products[row % STRIP];
  }
}
