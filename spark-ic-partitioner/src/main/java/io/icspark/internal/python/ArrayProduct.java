package io.icspark.internal.python;

import io.icspark.internal.compat.Scala;
import io.icspark.internal.exec.Block;
import io.icspark.internal.placement.IdOrder;
import io.icspark.internal.placement.Placement;
import io.icspark.internal.placement.resources.WorkProfile;
import io.icspark.internal.reduce.Reducer;
import io.icspark.internal.reduce.Reduction;
import io.icspark.internal.reduce.matrix.MatrixProduct;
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
 * The matrix times vectors that the driver holds, in one job with no shuffle. Weights and sums are
 * little-endian doubles, a vector after another, each over all of a table's rows in id order. The
 * result's rows add up to the product.
 */
public final class ArrayProduct implements Reducer<double[]> {
  /** With more tasks than this, their sums are added up before they reach the driver. */
  private static final int MAX_COLLECTED = 32;

  private final int vectors;
  private final int height;
  private final int width;

  private final Broadcast<int[]> rowOrder;
  private final Broadcast<int[]> columnOrder;
  private final Broadcast<double[]> weights;

  private ArrayProduct(Placement placement, double[] given, int vectors) {
    this.vectors = vectors;
    height = Math.toIntExact(placement.positions(0).length());
    width = Math.toIntExact(placement.positions(placement.input().sideOf(1)).length());

    rowOrder = placement.inspections().once(new IdOrder(0));
    columnOrder = placement.inspections().once(new IdOrder(placement.input().sideOf(1)));
    weights = placement.jobs().context().broadcast(given, Scala.tag(double[].class));
  }

  public static Reduction of(byte[] weights, int vectors) {
    double[] given = new double[weights.length / Double.BYTES];
    ByteBuffer.wrap(weights).order(ByteOrder.LITTLE_ENDIAN).asDoubleBuffer().get(given);
    return new Reduction(
        "multiply",
        new StructType().add("sums", DataTypes.BinaryType, false),
        Reduction.Scope.WHOLE_MATRIX,
        (placement, scorer) -> new ArrayProduct(placement, given, vectors));
  }

  @Override
  public WorkProfile profile() {
    return MatrixProduct.profile(vectors);
  }

  @Override
  public Iterator<double[]> reduce(Iterator<ScoredBlock> blocks) {
    double[] total = new double[Math.multiplyExact(vectors, height)];
    blocks.forEachRemaining(scored -> add(scored, total));
    return List.of(total).iterator();
  }

  private void add(ScoredBlock scored, double[] total) {
    Block block = scored.block();
    int[] rowRanks = IdOrder.ranks(rowOrder.value(), height);
    int[] columnRanks = IdOrder.ranks(columnOrder.value(), width);
    int firstColumn = block.shape().isAcross() ? height : 0;
    double[] all = weights.value();
    int left = block.rowsBefore(height);
    double[][] given = new double[vectors][block.rows()];
    for (int v = 0; v < vectors; v++) {
      for (int row = block.rowsBefore(firstColumn); row < block.rows(); row++) {
        given[v][row] = all[v * width + columnRanks[(int) block.position(row) - firstColumn]];
      }
    }
    double[][] sums = MatrixProduct.sums(scored, given);
    for (int v = 0; v < vectors; v++) {
      for (int row = 0; row < left; row++) {
        total[v * height + rowRanks[(int) block.position(row)]] += sums[v][row];
      }
    }
  }

  @Override
  public JavaRDD<InternalRow> merge(JavaRDD<double[]> totals, int cores) {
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
