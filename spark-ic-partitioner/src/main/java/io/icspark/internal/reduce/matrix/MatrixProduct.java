package io.icspark.internal.reduce.matrix;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.reduce.RowTotals;
import io.icspark.internal.score.FusedScores;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.table.Input;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.Dependency;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeArrayData;

/**
 * The matrix times one or several vectors, without the matrix. A partial has a row's id and its
 * sums.
 */
public final class MatrixProduct extends RowTotals {

  private final Weights weights;

  private final boolean asArray;

  private MatrixProduct(Placement placement, Weights weights, boolean asArray) {
    // Without vectors, a row still needs a number to be listed.
    super(placement, Math.max(1, weights.vectors()), /* listsEveryRow= */ false);
    this.weights = weights;

    this.asArray = asArray;
  }

  public static Reduction of(Input input, Weights.Source weights) {
    return new Reduction(
            "multiply(" + weights.text() + ")",
            weights.schema(input, !weights.asArray()),
            Reduction.Scope.WHOLE_MATRIX,
            (placement, scorer) ->
                new MatrixProduct(
                    placement, weights.placed().apply(placement, scorer), weights.asArray()))
        .reading(weights.tables());
  }

  @Override
  public WorkProfile profile() {
    return profile(weights.vectors());
  }

  public static WorkProfile profile(int vectors) {
    return new WorkProfile(0, 4.0 * Double.BYTES * vectors, 2e-9, (double) Double.BYTES * vectors);
  }

  @Override
  public List<Dependency<?>> dependencies() {
    return weights.dependencies();
  }

  @Override
  protected OfBlock totals(ScoredBlock scored) {
    double[][] sums = sums(scored, weights.of(scored.block()));
    return (row, totals, at) -> {
      for (int v = 0; v < sums.length; v++) {
        totals[at + v] = sums[v][row];
      }
      return true;
    };
  }

  /** A block's part of the product. Weights and sums go by vector, and then by the block's row. */
  public static double[][] sums(ScoredBlock scored, double[][] given) {
    Kernel kernel = scored.simd();
    double[][] sums = new double[given.length][scored.block().rows()];
    FusedScores fused = scored.fused();
    if (fused != null && given.length > 0) {
      MatrixAreas.of(scored, fused.tile().side(given.length))
          .forEachRemaining(
              area -> fused.tile().multiply(area, given, fused.isMirrored(), true).addTo(sums));
      return sums;
    }
    for (Iterator<Submatrix> parts = Submatrix.of(scored); parts.hasNext(); ) {
      Submatrix part = parts.next();
      Rectangle area = part.area();
      double[] scores = part.scores();
      if (Double.isNaN(kernel.sum(scores, 0, scores.length))) {
        Arrays.setAll(scores, i -> Double.isNaN(scores[i]) ? 0 : scores[i]);
      }
      for (int row = area.rowFrom(), from = 0; row < area.rowTo(); row++, from += area.width()) {
        for (int v = 0; v < given.length; v++) {
          sums[v][row] +=
              kernel.dot(scores, from, from + area.width(), given[v], area.columnFrom() - from);
          if (part.hasMirror()) {
            kernel.addScaled(
                scores,
                from,
                from + area.width(),
                given[v][row],
                sums[v],
                area.columnFrom() - from);
          }
        }
      }
    }
    return sums;
  }

  @Override
  protected void add(double[] totals, int at, double[] more, int from) {
    for (int v = 0; v < weights.vectors(); v++) {
      totals[at + v] += more[from + v];
    }
  }

  @Override
  protected InternalRow row(Object id, double[] totals) {
    return Reducer.row(
        id,
        asArray
            ? UnsafeArrayData.fromPrimitiveArray(Arrays.copyOf(totals, weights.vectors()))
            : (Object) totals[0]);
  }
}
