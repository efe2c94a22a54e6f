package io.icspark.internal.reduce.matrix;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.PlainKernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.reduce.RowTotals;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.search.ScoreBatches;
import io.icspark.internal.table.Input;
import io.icspark.internal.table.Table;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.Dependency;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * The matrix times one or several vectors, without the matrix. A partial has a row's id and its
 * sums.
 */
public final class MatrixProduct extends RowTotals {
  /** Plain loops add this many terms in about a tenth of a second. */
  private static final double SHORT_JOB_TERMS = 5e7;

  private final WeightColumn weights;
  private final double pairs;
  private final boolean asArray;

  private MatrixProduct(Placement placement, WeightColumn weights, boolean asArray) {
    // Without vectors, a row still needs a number to be listed.
    super(placement, Math.max(1, weights.vectors()), /* listsEveryRow= */ false);
    this.weights = weights;
    pairs = placement.tuplesOfAllJobs();
    this.asArray = asArray;
  }

  public static Reduction of(Input input, Dataset<Row> weights) {
    Table table = WeightColumn.table(input, weights);
    boolean asArray = weights.schema().fields()[1].dataType() instanceof ArrayType;
    StructType schema =
        new StructType()
            .add("id", input.tableAt(0).idType(), false)
            .add("value", asArray ? WeightColumn.DOUBLES : DataTypes.DoubleType, !asArray);
    return new Reduction(
        "multiply",
        schema,
        Reduction.Scope.WHOLE_MATRIX,
        (placement, scorer) ->
            new MatrixProduct(placement, new WeightColumn(placement, scorer, table), asArray));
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
    double[][] sums = sums(scored, weights.of(scored.block()), pairs);
    return (row, totals, at) -> {
      for (int v = 0; v < sums.length; v++) {
        totals[at + v] = sums[v][row];
      }
      return true;
    };
  }

  /**
   * A block's part of the product. Weights and sums go by vector, and then by the block's row.
   *
   * @param pairs those of all the jobs on these rows
   */
  public static double[][] sums(ScoredBlock scored, double[][] given, double pairs) {
    Block block = scored.block();
    int vectors = given.length;
    // SIMD code is far slower than a plain loop until the JVM has compiled it.
    Kernel kernel = pairs * vectors > SHORT_JOB_TERMS ? Kernel.get() : new PlainKernel();
    double[][] sums = new double[vectors][block.rows()];
    List<Rectangle> areas = MatrixAreas.of(scored);
    boolean mirrored = scored.isMirrored();
    for (ScoreBatches batch = scored.entries(areas.iterator(), true); batch.next(); ) {
      for (int v = 0; v < vectors; v++) {
        add(kernel, batch, given[v], sums[v], mirrored);
      }
    }
    for (Rectangle area : areas) {
      for (int row = area.rowFrom(); mirrored && area.isOnDiagonal() && row < area.rowTo(); row++) {
        double score = scored.score(row, row);
        for (int v = 0; v < vectors && !Double.isNaN(score); v++) {
          sums[v][row] += score * given[v][row];
        }
      }
    }
    return sums;
  }

  /** Adds to the row's sum and, in the same pass, to the columns' if they see the same scores. */
  private static void add(
      Kernel kernel, ScoreBatches batch, double[] weights, double[] sums, boolean mirrored) {
    double[] scores = batch.scores();
    int from = batch.from();
    int to = batch.to();
    int row = batch.row(from, 0);
    int offset = batch.row(from, 1) - from;
    double product = kernel.dot(scores, from, to, weights, offset);
    if (Double.isNaN(product)) {
      // An undefined score adds nothing. They are rare, so they are looked for only now.
      for (int j = from; j < to; j++) {
        scores[j] = Double.isNaN(scores[j]) ? 0 : scores[j];
      }
      product = kernel.dot(scores, from, to, weights, offset);
    }
    sums[row] += product;
    if (mirrored) {
      kernel.addScaled(scores, from, to, weights[row], sums, offset);
    }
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
