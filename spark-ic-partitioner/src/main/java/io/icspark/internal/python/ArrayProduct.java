package io.icspark.internal.python;

import io.icspark.internal.exec.Block;
import io.icspark.internal.placement.IdOrder;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.reduce.Partial;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.reduce.matrix.MatrixProduct;
import io.icspark.internal.reduce.matrix.Weights;
import io.icspark.internal.score.ScoredBlock;
import io.icspark.internal.util.Iterators;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * The matrix times vectors that the driver holds, in one job with no shuffle. Sums are laid out as
 * {@link ArrayWeights} are given. The result's rows add up to the product.
 */
public final class ArrayProduct implements Reducer.OfPartials {
  /** With more tasks than this, their sums are added up before they reach the driver. */
  private static final int MAX_COLLECTED = 32;

  private final Weights weights;
  private final int height;
  private final Broadcast<int[]> order;

  private ArrayProduct(Placement placement, Weights weights) {
    this.weights = weights;
    height = Math.toIntExact(placement.positions(0).length());
    order = placement.inspections().once(new IdOrder(0));
  }

  public static Reduction of(Weights.Source weights) {
    return new Reduction(
        "multiply(" + weights.text() + ")",
        new StructType().add("sums", DataTypes.BinaryType, false),
        Reduction.Scope.WHOLE_MATRIX,
        (placement, scorer) ->
            new ArrayProduct(placement, weights.placed().apply(placement, scorer)));
  }

  @Override
  public WorkProfile profile() {
    return MatrixProduct.profile(weights.vectors());
  }

  @Override
  public Iterator<Partial> reduce(Iterator<ScoredBlock> blocks) {
    double[] total = new double[Math.multiplyExact(weights.vectors(), height)];
    blocks.forEachRemaining(scored -> add(scored, total));
    return List.of(Partial.of(total)).iterator();
  }

  private void add(ScoredBlock scored, double[] total) {
    Block block = scored.block();
    int[] rowRanks = IdOrder.ranks(order.value(), height);
    double[][] sums = MatrixProduct.sums(scored, weights.of(block));
    for (int v = 0; v < sums.length; v++) {
      for (int row = 0, left = block.rowsBefore(height); row < left; row++) {
        total[v * height + rowRanks[(int) block.position(row)]] += sums[v][row];
      }
    }
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<Partial> partials, int cores) {
    JavaRDD<double[]> totals = partials.map(Partial::values);
    JavaRDD<double[]> few =
        totals.getNumPartitions() <= MAX_COLLECTED
            ? totals
            : totals
                .repartition(MAX_COLLECTED)
                .mapPartitions(some -> Iterators.joinAdjacent(some, ArrayProduct::plus));
    return few.map(
        total -> {
          ByteBuffer bytes = ByteBuffer.allocate(total.length * Double.BYTES);
          bytes.order(ByteOrder.LITTLE_ENDIAN).asDoubleBuffer().put(total);
          return Reducer.row((Object) bytes.array());
        });
  }

  private static double[] plus(double[] sums, double[] more) {
    Arrays.setAll(sums, i -> sums[i] + more[i]);
    return sums;
  }
}
