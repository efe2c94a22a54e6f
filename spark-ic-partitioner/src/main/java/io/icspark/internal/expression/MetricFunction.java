package io.icspark.internal.expression;

import io.icspark.internal.kernel.Rectangle;
import io.icspark.internal.kernel.Vector;
import io.icspark.internal.metric.Ranking;
import io.icspark.internal.metric.VectorMetric;
import io.icspark.internal.search.Pairs;
import io.icspark.internal.search.Progress;
import java.io.Serializable;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/** A built-in metric, ready for the types of one call's arguments. Equal ones have equal texts. */
public interface MetricFunction extends Serializable {
  /** The metric as it is written. */
  String text();

  Ranking ranking();

  /**
   * The metric, if its values are {@link Vector}s and it goes by their Euclidean distance alone.
   */
  @Nullable VectorMetric euclidean();

  /** Reads an argument from a field that is not null. The value is no view of the row. */
  Object read(int argument, UnsafeRow row, int field);

  /** Whether two values can be scored together. */
  boolean match(Object first, Object other);

  /** The reference's merit, which is NaN if undefined. It may change the values. */
  double merit(List<Object> values);

  /** Takes values that match, and may change them. */
  Pairs pairs(List<Object> values, Rectangle sides, Progress progress);
}
