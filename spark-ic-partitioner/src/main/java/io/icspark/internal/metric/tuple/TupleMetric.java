package io.icspark.internal.metric.tuple;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.NativeLibrary;
import io.icspark.internal.metric.Domain;
import io.icspark.internal.metric.VectorMetric;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * A metric of two or more rows, for which higher is better. It uses the positions that all the rows
 * have.
 */
public interface TupleMetric extends Serializable {
  /**
   * Takes rows of one length in which a gap is NaN, and may change them.
   *
   * @param minPeriods a tuple that shares fewer positions is undefined
   */
  TupleScorer on(double[][] rows, int minPeriods, Kernel kernel, @Nullable NativeLibrary library);

  default Domain domain() {
    return Domain.ANY;
  }

  /** The same metric on pairs without gaps, if the pairs' kernels can compute it. */
  default @Nullable VectorMetric onPairs() {
    return null;
  }

  /**
   * The same with a class for each position, or null if it takes none. Without classes, it refuses
   * a size that needs them.
   */
  default @Nullable TupleMetric withTarget(double @Nullable [] classes, int size) {
    return classes == null ? this : null;
  }
}
