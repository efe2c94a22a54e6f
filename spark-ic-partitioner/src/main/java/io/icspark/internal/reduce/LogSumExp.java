package io.icspark.internal.reduce;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.table.Input;
import java.util.Arrays;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * Each row's log Σ exp(scale × score). A partial has a shift, and the sum of the terms over
 * exp(shift), which is at least one.
 */
public final class LogSumExp extends RowAggregate {
  /**
   * The exponential of a number of this size neither overflows nor underflows, even in a long sum.
   */
  private static final double SAFE_EXPONENT = 600;

  /** A term this far below the largest does not show in a sum of a trillion such. */
  private static final double NEGLIGIBLE = -70;

  private final double scale;

  private LogSumExp(Placement placement, double scale) {
    super(placement, 2);
    this.scale = scale;
  }

  public static Reduction of(Input input, double scale) {
    require(Double.isFinite(scale), "scale must be a finite number, but is %s", scale);
    StructType schema =
        new StructType()
            .add("id", input.tableAt(0).idType(), false)
            .add("value", DataTypes.DoubleType);
    return new Reduction(
        "log-sum-exp",
        schema,
        Reduction.Scope.EVERY_ROW,
        (placement, scorer) -> new LogSumExp(placement, scale));
  }

  @Override
  Totals totals(int rows) {
    return new Sums(rows);
  }

  @Override
  protected void add(double[] totals, int at, double[] more, int from) {
    addTerms(totals, at, more[from], more[from + 1]);
  }

  @Override
  protected InternalRow row(Object id, double[] totals) {
    return Reducer.row(id, totals.length == 0 ? null : totals[0] + Math.log(totals[1]));
  }

  /** Adds weight × exp(exponent) to the shift and sum at an index. */
  private static void addTerms(double[] totals, int at, double exponent, double weight) {
    double shift = totals[at];
    if (exponent > shift) {
      totals[at] = exponent;
      totals[at + 1] = totals[at + 1] * Math.exp(shift - exponent) + weight;
    } else {
      // Two equal infinities have no difference.
      totals[at + 1] += exponent == shift ? weight : weight * Math.exp(exponent - shift);
    }
  }

  private final class Sums implements Totals {
    private final Kernel kernel = Kernel.get();

    /** Each row's shift and sum. */
    private final double[] shifted;

    /** Each row's sum of the terms that came in batches which need no shift. */
    private final double[] plain;

    private double[] ones = {};

    Sums(int rows) {
      shifted = new double[2 * rows];
      Arrays.setAll(shifted, i -> i % 2 == 0 ? Double.NEGATIVE_INFINITY : 0);
      plain = new double[rows];
    }

    @Override
    public boolean isApproximate() {
      return true;
    }

    @Override
    public void add(int row, double score) {
      double exponent = scale == 0 ? 0 : scale * score;
      if (exponent >= shifted[2 * row] + NEGLIGIBLE) {
        addTerms(shifted, 2 * row, exponent, 1);
      }
    }

    /** Without a shift, one exponential serves both rows of a pair. */
    @Override
    public void addRow(int row, int offset, double[] scores, int from, int to, boolean mirrored) {
      if (!(Math.abs(scale) * kernel.largestSize(scores, from, to) <= SAFE_EXPONENT)) {
        Totals.super.addRow(row, offset, scores, from, to, mirrored);
        return;
      }
      if (ones.length < scores.length) {
        ones = new double[scores.length];
        Arrays.fill(ones, 1);
      }
      kernel.exp(scores, from, to, scale);
      plain[row] += kernel.dot(scores, from, to, ones, 0);
      if (mirrored) {
        kernel.addScaled(scores, from, to, 1, plain, offset);
      }
    }

    @Override
    public boolean write(int row, double[] totals, int at) {
      System.arraycopy(shifted, 2 * row, totals, at, 2);
      if (plain[row] > 0) {
        addTerms(totals, at, Math.log(plain[row]), 1);
      }
      return totals[at + 1] != 0;
    }
  }
}
