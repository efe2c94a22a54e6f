package io.icspark.internal.metric.tuple;

import static io.icspark.internal.util.Checks.require;

import io.icspark.internal.kernel.Kernel;
import io.icspark.internal.kernel.NativeLibrary;
import io.icspark.internal.metric.Domain;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * A statistic of the table of the rows' joint level against a target. Without a target, it is that
 * of a pair's one row against the other.
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
public record Contingency(Statistic statistic, double @Nullable [] target) implements TupleMetric {
  /** What is computed from the table. */
  public enum Statistic {
    CHI_SQUARE,
    MUTUAL_INFORMATION,
    /** The mutual information, less the largest that the tuple has without one of its rows. */
    INTERACTION_GAIN
  }

  @Override
  public TupleScorer on(
      double[][] rows, int minPeriods, Kernel kernel, @Nullable NativeLibrary library) {
    return new BitPlanes(this, rows, minPeriods, library);
  }

  @Override
  public Domain domain() {
    return Domain.LEVELS;
  }

  @Override
  public TupleMetric withTarget(double @Nullable [] classes, int size) {
    require(
        classes != null || (size == 2 && statistic != Statistic.INTERACTION_GAIN),
        "%s of %s rows needs a target; give the class of each position with target(...)",
        statistic.name().toLowerCase(Locale.ROOT),
        size);
    return new Contingency(statistic, classes);
  }
}
