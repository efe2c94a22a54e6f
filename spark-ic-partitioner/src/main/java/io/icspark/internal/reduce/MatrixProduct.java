package io.icspark.internal.reduce;

import io.icspark.internal.exec.Block;
import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.PlainKernel;
import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.ScoreBatches;
import io.icspark.internal.metric.ScoredBlock;
import io.icspark.internal.metric.Scorer;
import io.icspark.internal.placement.Id;
import io.icspark.internal.placement.Input;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.Table;
import io.icspark.internal.placement.WorkProfile;
import io.icspark.internal.util.Iterators;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.Dependency;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeArrayData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * The matrix times one or several vectors, without the matrix. A partial has a row's id and its
 * sums.
 */
public final class MatrixProduct extends RowReducer {
  /** Plain loops add this many terms in about a tenth of a second. */
  private static final double SHORT_JOB_TERMS = 5e7;

  private final WeightColumn weights;
  private final double pairs;
  private final boolean asArray;
  private final DataType idType;

  private MatrixProduct(Placement placement, Scorer scorer, Table table, boolean asArray) {
    super(placement);
    weights = new WeightColumn(placement, scorer, table);
    pairs = placement.tuplesOfAllJobs();
    this.asArray = asArray;
    idType = placement.input().tableAt(0).idType();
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
        (placement, scorer) -> new MatrixProduct(placement, scorer, table, asArray));
  }

  @Override
  public WorkProfile profile() {
    return profile(weights.vectors());
  }

  static WorkProfile profile(int vectors) {
    return new WorkProfile(0, 4.0 * Double.BYTES * vectors, 2e-9, (double) Double.BYTES * vectors);
  }

  @Override
  public List<Dependency<?>> dependencies() {
    return weights.dependencies();
  }

  @Override
  protected Iterator<Partial> partials(ScoredBlock scored) {
    Block block = scored.block();
    double[][] sums = sums(scored, weights.of(block), pairs);
    return Iterators.map(
        Iterators.range(0, block.rowsBefore(block.shape().leftRows())),
        row ->
            new Partial(
                block.position(row),
                new Id[] {block.id(row)},
                Arrays.stream(sums).mapToDouble(sum -> sum[row]).toArray()));
  }

  /**
   * A block's part of the product. Weights and sums go by vector, and then by the block's row.
   *
   * @param pairs those of all the jobs on these rows
   */
  static double[][] sums(ScoredBlock scored, double[][] given, double pairs) {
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
  protected Partial combine(Partial a, Partial b) {
    Arrays.setAll(a.values(), v -> a.values()[v] + b.values()[v]);
    return a;
  }

  @Override
  protected Iterator<InternalRow> finish(Partial row) {
    Object value = asArray ? UnsafeArrayData.fromPrimitiveArray(row.values()) : row.values()[0];
    return List.of(Reducer.row(row.ids()[0].value(idType), value)).iterator();
  }
}
