package io.icspark.internal.reduce;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.search.Run;
import io.icspark.internal.table.Input;
import java.util.Arrays;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * Each row's log Σ exp(scale × score). A partial has a shift, and the sum of the terms over
 * exp(shift), which is at least one.
 */
public final class LogSumExp extends RowTotals {
  /**
   * The exponential of a number of this size neither overflows nor underflows, even in a long sum.
   */
  private static final double SAFE_EXPONENT = 600;

  /** A term this far below the largest does not show in a sum of a trillion such. */
  private static final double NEGLIGIBLE = -70;

  private final double scale;

  private LogSumExp(Placement placement, double scale) {
    super(placement, 2, /* listsEveryRow= */ true);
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
  protected OfBlock totals(ScoredBlock scored) {
    Sums sums = new Sums(scored.block().rows(), scored.simd());
    forEachRun(scored, sums::add);
    return sums;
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

  private final class Sums implements OfBlock {
    private final Kernel kernel;

    /** Each row's shift and sum. */
    private final double[] shifted;

    /** Each row's sum of the terms that came in runs which need no shift. */
    private final double[] plain;

    Sums(int rows, Kernel kernel) {
      this.kernel = kernel;
      shifted = new double[2 * rows];
      Arrays.setAll(shifted, i -> i % 2 == 0 ? Double.NEGATIVE_INFINITY : 0);
      plain = new double[rows];
    }

    /** Without a shift, one exponential serves all the rows of a tuple. */
    void add(Run run, int slots) {
      if (Math.abs(scale) * kernel.largestSize(run.values, 0, run.count) <= SAFE_EXPONENT) {
        kernel.exp(run.values, 0, run.count, scale);
        double sum = ScoreSum.of(run);
        for (int i = 0; run.slot < slots && i < run.count; i++) {
          plain[run.rows[i]] += run.values[i];
        }
        for (int slot = 0; slot < slots; slot++) {
          plain[run.tuple[slot]] += slot == run.slot ? 0 : sum;
        }
        return;
      }
      for (int i = 0; i < run.count; i++) {
        double exponent = scale == 0 && !Double.isNaN(run.values[i]) ? 0 : scale * run.values[i];
        for (int slot = 0; slot < slots; slot++) {
          int row = slot == run.slot ? run.rows[i] : run.tuple[slot];
          if (exponent >= shifted[2 * row] + NEGLIGIBLE) {
            addTerms(shifted, 2 * row, exponent, 1);
          }
        }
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
