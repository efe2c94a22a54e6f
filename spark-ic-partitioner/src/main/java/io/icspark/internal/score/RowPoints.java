package io.icspark.internal.score;

import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.prune.Regions;
import io.icspark.internal.table.ShuffleRow;
import java.io.Serializable;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/** Placed rows as points, by whose Euclidean distance a metric goes. */
public record RowPoints(VectorMetric metric, Reader reader) implements Serializable {
  /** Reads a {@link ShuffleRow}, or gives null if it is in no tuple. */
  public interface Reader extends Serializable {
    @Nullable Vector read(int side, UnsafeRow row);
  }

  /**
   * Null if the row is in no tuple. Empty if it has too many dimensions, or cannot be read, which
   * only its own tuples may report.
   */
  public double @Nullable [] of(int side, UnsafeRow row) {
    try {
      Vector vector = reader.read(side, row);
      return vector == null
          ? null
          : vector.length() > Regions.MAX_AXES
              ? new double[0]
              : metric.prepare(vector.toDense()).values();
    } catch (Exception failure) { // Spark's own exceptions are checked, but undeclared.
      return new double[0];
    }
  }
}
