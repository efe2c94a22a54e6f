package io.icspark.internal.reduce.matrix;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.ScoreTile;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.reduce.RowTotals;
import io.icspark.internal.score.FusedScores;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.search.Run;
import io.icspark.internal.search.Runs;
import io.icspark.internal.table.Input;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.Dependency;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeArrayData;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Sums of exp(scale × score) for each row: their logarithm, or a mean of the partners' weights that
 * they weigh. A row's totals are a shift, the sum of the terms over exp(shift), and that sum with
 * each vector of weights.
 */
public final class Softmax extends RowTotals {
  /**
   * The exponential of a number of this size neither overflows nor underflows, even in a long sum.
   */
  private static final double SAFE_EXPONENT = 500;

  /** A term this far below the largest is zero. */
  private static final double NEGLIGIBLE = -746;

  private final double scale;
  private final @Nullable Weights weights;
  private final boolean asArray;
  private final int sums;

  private Softmax(Placement placement, double scale, @Nullable Weights weights, boolean asArray) {
    super(placement, 2 + (weights == null ? 0 : weights.vectors()), /* listsEveryRow= */ true);
    this.scale = scale;
    this.weights = weights;
    this.asArray = asArray;
    sums = 1 + (weights == null ? 0 : weights.vectors());
  }

  public static Reduction logSumExp(Input input, double scale) {
    require(Double.isFinite(scale), "scale must be a finite number, but is %s", scale);
    StructType schema =
        new StructType()
            .add("id", input.tableAt(0).idType(), false)
            .add("value", DataTypes.DoubleType);
    return new Reduction(
            "logSumExp(" + scale + ")",
            schema,
            Reduction.Scope.EVERY_ROW,
            (placement, scorer) -> new Softmax(placement, scale, null, false))
        .summing();
  }

  public static Reduction multiply(Input input, double scale, Weights.Source weights) {
    require(Double.isFinite(scale), "scale must be a finite number, but is %s", scale);
    input.requirePairs("softmaxMultiply", "logSumExp");
    return new Reduction(
            "softmaxMultiply(" + scale + ", " + weights.text() + ")",
            weights.schema(input, true),
            Reduction.Scope.EVERY_ROW_BY_ID,
            (placement, scorer) ->
                new Softmax(
                    placement, scale, weights.placed().apply(placement, scorer), weights.asArray()))
        .reading(weights.tables())
        .summing();
  }

  @Override
  public WorkProfile profile() {
    return MatrixProduct.profile(sums + 1);
  }

  @Override
  public List<Dependency<?>> dependencies() {
    return weights == null ? List.of() : weights.dependencies();
  }

  @Override
  protected OfBlock totals(ScoredBlock scored) {
    Sums totals = new Sums(scored.block(), scored.simd());
    FusedScores fused = scored.fused();
    if (fused == null) {
      forEachRun(scored.block(), scored.roundedScores(), totals::add);
    } else {
      fused.areas(sums).forEachRemaining(area -> totals.add(fused, area));
    }
    return totals;
  }

  @Override
  protected void add(double[] totals, int at, double[] more, int from) {
    double factor = rescale(totals, at, more[from]);
    for (int v = 1; v <= sums; v++) {
      totals[at + v] += factor * more[from + v];
    }
  }

  @Override
  protected InternalRow row(Object id, double[] totals) {
    if (totals.length == 0 || weights == null) {
      return Reducer.row(id, totals.length == 0 ? null : totals[0] + Math.log(totals[1]));
    }
    double[] means = Arrays.stream(totals, 2, totals.length).map(sum -> sum / totals[1]).toArray();
    return Reducer.row(id, asArray ? UnsafeArrayData.fromPrimitiveArray(means) : (Object) means[0]);
  }

  /**
   * Raises the shift at an index to at least an exponent, and returns exp(exponent) over
   * exp(shift).
   */
  private double rescale(double[] totals, int at, double exponent) {
    double shift = totals[at];
    if (exponent <= shift) {
      // Two equal infinities have no difference.
      return exponent == shift ? 1 : Math.exp(exponent - shift);
    }
    double factor = Math.exp(shift - exponent);
    totals[at] = exponent;
    for (int v = 1; v <= sums; v++) {
      totals[at + v] *= factor;
    }
    return 1;
  }

  private final class Sums implements OfBlock {
    private final Kernel kernel;

    /** Ones and then the weights, by vector and then by row. */
    private final double[][] given = new double[sums][];

    /**
     * The sums of the terms that needed no shift, laid out alike. One exponential then serves all a
     * tuple's rows.
     */
    private final double[][] plain;

    /** Each row's totals of the other terms. */
    private final double[] shifted;

    /** Larger weights could overflow beside a term that has no shift. */
    private final boolean moderate;

    Sums(Block block, Kernel kernel) {
      this.kernel = kernel;
      given[0] = new double[block.rows()];
      Arrays.fill(given[0], 1);
      System.arraycopy(weights == null ? given : weights.of(block), 0, given, 1, sums - 1);
      moderate =
          Arrays.stream(given).allMatch(vector -> kernel.largestSize(vector, vector.length) < 1e50);
      plain = new double[sums][block.rows()];
      shifted = new double[Math.multiplyExact(1 + sums, block.rows())];
      Arrays.setAll(shifted, i -> i % (1 + sums) == 0 ? Double.NEGATIVE_INFINITY : 0);
    }

    void add(FusedScores fused, Rectangle area) {
      ScoreTile.Totals totals =
          fused.tile().multiplyExponentials(area, given, fused.isMirrored(), scale);
      if (moderate
          && (!totals.nearRangeEnd()
              || (areInRange(totals.rows(), area.rowFrom())
                  && areInRange(totals.columns(), area.columnFrom())))) {
        totals.addTo(plain);
        return;
      }
      Runs runs = fused.runs(List.of(area).iterator());
      for (Run run = runs.next(); run != null; run = runs.next()) {
        add(run, fused.isMirrored() ? 2 : 1);
      }
    }

    /**
     * Whether no term has overflowed, and those that have underflowed are small beside their rows'
     * others.
     */
    private boolean areInRange(double[][] totals, int first) {
      return totals.length == 0
          || (scale != 0
              && IntStream.range(0, totals[0].length)
                  .allMatch(
                      i -> Math.abs(Math.log(totals[0][i] + plain[0][first + i])) < SAFE_EXPONENT));
    }

    /**
     * Adds each score to the rows in the first so many slots. Only a pair has weights other than
     * ones.
     */
    void add(Run run, int slots) {
      int partner = run.tuple[(run.slot + 1) % run.tuple.length];
      if (moderate
          && Math.abs(scale) * kernel.largestSize(run.values, run.count) <= SAFE_EXPONENT) {
        kernel.exp(run.values, 0, run.count, scale);
        for (int v = 0; v < sums; v++) {
          double sum = 0;
          double own = run.slot < slots ? given[v][partner] : 0;
          for (int i = 0; i < run.count; i++) {
            sum += run.values[i] * given[v][run.rows[i]];
            plain[v][run.rows[i]] += run.values[i] * own;
          }
          for (int slot = 0; slot < slots; slot++) {
            plain[v][run.tuple[slot]] += slot == run.slot ? 0 : sum;
          }
        }
        return;
      }
      for (int i = 0; i < run.count; i++) {
        double exponent = scale == 0 && !Double.isNaN(run.values[i]) ? 0 : scale * run.values[i];
        for (int slot = 0; slot < slots; slot++) {
          int at = (slot == run.slot ? run.rows[i] : run.tuple[slot]) * (1 + sums);
          if (exponent >= shifted[at] + NEGLIGIBLE) {
            double factor = rescale(shifted, at, exponent);
            for (int v = 0; v < sums; v++) {
              shifted[at + 1 + v] += factor * given[v][slot == run.slot ? partner : run.rows[i]];
            }
          }
        }
      }
    }

    @Override
    public boolean write(int row, double[] totals, int at) {
      System.arraycopy(shifted, row * (1 + sums), totals, at, 1 + sums);
      double factor =
          plain[0][row] > 0 ? rescale(totals, at, Math.log(plain[0][row])) / plain[0][row] : 0;
      for (int v = 0; v < sums; v++) {
        totals[at + 1 + v] += factor * plain[v][row];
      }
      return totals[at + 1] != 0;
    }
  }
}
