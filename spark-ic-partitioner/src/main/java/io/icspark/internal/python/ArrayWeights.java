package io.icspark.internal.python;

import io.icspark.internal.compat.Scala;
import io.icspark.internal.design.Range;
import io.icspark.internal.exec.Block;
import io.icspark.internal.placement.IdOrder;
import io.icspark.internal.reduce.matrix.Weights;
import io.icspark.internal.util.Digest;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import org.apache.spark.broadcast.Broadcast;

/**
 * Vectors that the driver holds, one after another, each over all of a table's rows in id order.
 */
public record ArrayWeights(
    int vectors, Range columns, Broadcast<int[]> order, Broadcast<double[]> values)
    implements Weights {
  /** Takes little-endian doubles. */
  public static Weights.Source of(byte[] bytes, int vectors) {
    double[] given = new double[bytes.length / Double.BYTES];
    ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).asDoubleBuffer().get(given);
    return new Weights.Source(
        true,
        List.of(),
        Digest.of(given),
        (placement, scorer) -> {
          int side = placement.input().sideOf(1);
          return new ArrayWeights(
              vectors,
              placement.positions(side),
              placement.inspections().once(new IdOrder(side)),
              placement.jobs().context().broadcast(given, Scala.tag(double[].class)));
        });
  }

  @Override
  public double[][] of(Block block) {
    int width = (int) columns.length();
    int[] ranks = IdOrder.ranks(order.value(), width);
    double[] all = values.value();
    double[][] given = new double[vectors][block.rows()];
    for (int v = 0; v < vectors; v++) {
      for (int row = 0; row < block.rows(); row++) {
        long position = block.position(row);
        given[v][row] =
            columns.contains(position)
                ? all[v * width + ranks[(int) (position - columns.from())]]
                : 0;
      }
    }
    return given;
  }
}
