package io.icspark.internal.score.function;

import io.icspark.internal.compat.Catalyst;
import io.icspark.internal.exec.Block;
import io.icspark.internal.table.Table;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.catalyst.encoders.ExpressionEncoder;

/** Gives a user's function its tuples as objects, decoding each of a block's rows at most once. */
public final class RowDecoder<T> implements Serializable {
  private final List<ExpressionEncoder.Deserializer<T>> sides;

  @SuppressWarnings("unchecked") // Tuples<T> is made from Dataset<T>s only.
  public RowDecoder(List<Table> tables) {
    sides =
        tables.stream().map(table -> Catalyst.deserializer((Dataset<T>) table.source())).toList();
  }

  public DecodedTuples<T> decode(Block block) {
    Object[] decoded = new Object[block.rows()];
    Arrays.setAll(decoded, row -> sides.get(block.side(row)).apply(block.payload(row)));
    return new DecodedTuples<>(block, decoded);
  }
}
